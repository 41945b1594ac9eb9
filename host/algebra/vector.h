/* Small operations on vectors of doubles. */
#ifndef FSNAP_ALGEBRA_VECTOR_H
#define FSNAP_ALGEBRA_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

static inline void vector_clear(double *x, int size) {
    memset(x, 0, (size_t)size * sizeof *x);
}

static inline void vector_copy(double *to, const double *from, int size) {
    memcpy(to, from, (size_t)size * sizeof *to);
}

static inline bool vector_equal(const double *x, const double *y, int size) {
    int i = 0;
    while (i < size && x[i] == y[i]) {
        i++;
    }
    return i == size;
}

static inline void vector_add(double *to, double factor, const double *x, int size) {
    for (int i = 0; i < size; i++) {
        to[i] += factor * x[i];
    }
}

/* to = a x + b y */
static inline void vector_mix(double *to, double a, const double *x, double b, const double *y,
                              int size) {
    for (int i = 0; i < size; i++) {
        to[i] = a * x[i] + b * y[i];
    }
}

static inline void vector_scale(double *x, double factor, int size) {
    for (int i = 0; i < size; i++) {
        x[i] *= factor;
    }
}

static inline double vector_dot(const double *x, const double *y, int size) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

static inline double vector_norm(const double *x, int size) {
    return sqrt(vector_dot(x, x, size));
}

/* The longest of the size / 2 planar vectors. */
static inline double vector_longest(const double *x, int size) {
    double longest = 0;
    for (int i = 0; i < size; i += 2) {
        const double square = x[i] * x[i] + x[i + 1] * x[i + 1];
        longest = square > longest ? square : longest;
    }
    return sqrt(longest);
}

#endif
