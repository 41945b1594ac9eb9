/* One wide number type that hides the instruction set; the counterpart of real.h. */
#ifndef FSNAP_KERNELS_SIMD_WIDE_H
#define FSNAP_KERNELS_SIMD_WIDE_H

#include "kernels/laws/table.h"

#if defined(WIDE_AVX512)
#include <immintrin.h>
#define LANES 8
#elif defined(WIDE_AVX2)
#include <immintrin.h>
#define LANES 4
#else
#define LANES 2
#endif

typedef double real __attribute__((vector_size(8 * LANES), may_alias));
typedef float rough __attribute__((vector_size(4 * LANES)));
typedef int64_t wide_bits __attribute__((vector_size(8 * LANES)));

KERNEL_INLINE real real_splat(double value) {
    return value - (real){0};
}

/* 0, 1, 2, ... */
KERNEL_INLINE real wide_ramp(void) {
    real ramp = {0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        ramp[lane] = lane;
    }
    return ramp;
}

KERNEL_INLINE real real_flip(real value, real sign) {
    return (real)((wide_bits)value ^ ((wide_bits)sign & INT64_MIN));
}

KERNEL_INLINE rough real_narrow(real value) {
    return __builtin_convertvector(value, rough);
}

#if defined(WIDE_AVX512)

KERNEL_INLINE real rough_widen(rough value) {
    return _mm512_cvtps_pd(value);
}

KERNEL_INLINE real real_max(real a, real b) {
    return _mm512_max_pd(a, b);
}

KERNEL_INLINE real real_where_above(real a, real b, real value) {
    return _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), value);
}

/* A bit for each lane where a > b. */
KERNEL_INLINE unsigned wide_above(real a, real b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
}

/* The estimates have 14 bits; a series to the third power of their error gives the rest. */
KERNEL_INLINE real real_inverse(real value) {
    const real guess = _mm512_rcp14_pd(value), error = 1.0 - value * guess;
    const real better = guess + guess * error;
    return better + better * (error * error);
}

KERNEL_INLINE real real_inverse_sqrt(real value) {
    const real guess = _mm512_rsqrt14_pd(value), error = 1.0 - value * guess * guess;
    return guess + guess * error * (0.5 + error * (0.375 + error * 0.3125));
}

KERNEL_INLINE real real_inverse_fourth_root(real value) {
    const real guess = _mm512_rsqrt14_pd(value * (real)_mm512_rsqrt14_pd(value));
    const real square = guess * guess, error = 1.0 - value * square * square;
    return guess + guess * error * (0.25 + error * (5.0 / 32 + error * (15.0 / 128)));
}

/* The sums over the lanes of four vectors. */
KERNEL_INLINE void wide_sum4(const real v[4], double sums[4]) {
    const real ab = _mm512_unpacklo_pd(v[0], v[1]) + _mm512_unpackhi_pd(v[0], v[1]);
    const real cd = _mm512_unpacklo_pd(v[2], v[3]) + _mm512_unpackhi_pd(v[2], v[3]);
    const real halves = _mm512_shuffle_f64x2(ab, cd, 0x44) + _mm512_shuffle_f64x2(ab, cd, 0xee);
    const real sorted = _mm512_shuffle_f64x2(halves, halves, 0xd8);
    _mm256_storeu_pd(sums, _mm512_castpd512_pd256(sorted) + _mm512_extractf64x4_pd(sorted, 1));
}

#else

KERNEL_INLINE real real_where_above(real a, real b, real value) {
    return (real)((wide_bits)value & (wide_bits)(a > b));
}

#if defined(WIDE_AVX2)

KERNEL_INLINE real rough_widen(rough value) {
    return _mm256_cvtps_pd(value);
}

KERNEL_INLINE real real_max(real a, real b) {
    return _mm256_max_pd(a, b);
}

KERNEL_INLINE unsigned wide_above(real a, real b) {
    return (unsigned)_mm256_movemask_pd((real)(a > b));
}

KERNEL_INLINE real wide_sqrt(real value) {
    return _mm256_sqrt_pd(value);
}

KERNEL_INLINE void wide_sum4(const real v[4], double sums[4]) {
    const real ab = _mm256_hadd_pd(v[0], v[1]), cd = _mm256_hadd_pd(v[2], v[3]);
    _mm256_storeu_pd(sums,
                     _mm256_permute2f128_pd(ab, cd, 0x20) + _mm256_permute2f128_pd(ab, cd, 0x31));
}

#else

KERNEL_INLINE real rough_widen(rough value) {
    return __builtin_convertvector(value, real);
}

KERNEL_INLINE real real_max(real a, real b) {
    const wide_bits first = (wide_bits)(a > b);
    return (real)(((wide_bits)a & first) | ((wide_bits)b & ~first));
}

KERNEL_INLINE unsigned wide_above(real a, real b) {
    return (a[0] > b[0] ? 1U : 0U) | (a[1] > b[1] ? 2U : 0U);
}

KERNEL_INLINE real wide_sqrt(real value) {
    return (real){sqrt(value[0]), sqrt(value[1])};
}

KERNEL_INLINE void wide_sum4(const real v[4], double sums[4]) {
    UNROLLED
    for (int i = 0; i < 4; i++) {
        sums[i] = v[i][0] + v[i][1];
    }
}

#endif

KERNEL_INLINE real real_inverse(real value) {
    return 1.0 / value;
}

KERNEL_INLINE real real_inverse_sqrt(real value) {
    return 1.0 / wide_sqrt(value);
}

KERNEL_INLINE real real_inverse_fourth_root(real value) {
    return real_inverse_sqrt(wide_sqrt(value));
}

#endif

KERNEL_INLINE real real_min(real a, real b) {
    return -real_max(-a, -b);
}

KERNEL_INLINE double wide_sum(real value) {
    double sum = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        sum += value[lane];
    }
    return sum;
}

typedef struct OctaveLanes {
    const double *first;
    wide_bits index; /* from `first` */
    real scale;
} OctaveLanes;

/* Nearly always, the lanes lie within the sixteen octaves that two registers hold. */
KERNEL_INLINE bool octave_find(const OctaveTable *table, real x, OctaveLanes *lanes) {
    typedef uint64_t wide_words __attribute__((vector_size(8 * LANES)));
    const wide_words exponent = (wide_words)x >> 52;
    lanes->first = table->terms[0];
    lanes->index = (wide_bits)((exponent - OCTAVE_BIAS) & (OCTAVES - 1));
    lanes->scale = (real)((2047 - exponent) << 52);
#if defined(WIDE_AVX512)
    const int64_t middle = lanes->index[LANES / 2];
    const int64_t start = middle < LANES             ? 0
                          : middle > OCTAVES - LANES ? OCTAVES - 2 * LANES
                                                     : middle - LANES;
    lanes->first += start;
    lanes->index -= start;
    return _mm512_cmpge_epu64_mask((__m512i)lanes->index, _mm512_set1_epi64(2 * LANES)) == 0;
#else
    return false;
#endif
}

KERNEL_INLINE real octave_read(const OctaveLanes *lanes, bool near, int power) {
    const double *terms = lanes->first + power * OCTAVES;
#if defined(WIDE_AVX512)
    if (near) {
        return _mm512_permutex2var_pd(_mm512_loadu_pd(terms), (__m512i)lanes->index,
                                      _mm512_loadu_pd(terms + LANES));
    }
#endif
    (void)near;
    real value = {0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        value[lane] = terms[lanes->index[lane]];
    }
    return value;
}

/* Neighbouring pairs nearly always share a piece of the D-Dapp table. */
typedef struct FactorLanes {
    const FactorPiece *pieces[LANES];
} FactorLanes;

KERNEL_INLINE bool factor_find(const FactorTable *table, real x, FactorLanes *lanes) {
    const FactorPiece *first = table->pieces + factor_index(x[0]);
    const real at = (x - first->centre) * first->scale;
    lanes->pieces[0] = first;
    if (wide_above(at * at, real_splat(1)) == 0 && first->scale > 0) {
        return true;
    }
    UNROLLED
    for (int lane = 1; lane < LANES; lane++) {
        lanes->pieces[lane] = table->pieces + factor_index(x[lane]);
    }
    return false;
}

KERNEL_INLINE real factor_read(const FactorLanes *lanes, bool shared, size_t offset) {
    real value = real_splat(*(const double *)((const char *)lanes->pieces[0] + offset));
    UNROLLED
    for (int lane = 1; lane < LANES; lane++) {
        if (!shared) {
            value[lane] = *(const double *)((const char *)lanes->pieces[lane] + offset);
        }
    }
    return value;
}

#endif
