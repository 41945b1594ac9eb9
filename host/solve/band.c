#include "host/solve/band.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

void band_destroy(Band *band) {
    free(band->values.at);
    free(band->pivots.at);
}

int band_width(const LinearSystem *system) {
    const Pattern *pattern = system->pattern;
    int width = 1;
    for (int node = 0; node < pattern->nodes; node++) {
        const int row = system->equation[node];
        for (int64_t slot = pattern->start[node]; row >= 0 && slot < pattern->start[node + 1]; slot++) {
            const int reach = system->equation[pattern->column[slot]] + 1 - row;
            width = reach > width ? reach : width;
        }
    }
    for (int i = 0; i < system->border_count; i++) {
        const int reach = system->border[i].column - system->border[i].row;
        width = reach > width ? reach : width;
    }
    return width;
}

static double *entry(const Band *band, int row, int column) {
    return band->values.at + (int64_t)column * 3 * band->width + 2 * band->width + row;
}

static void fill(Band *band, const LinearSystem *system, const double *tangent) {
    const Pattern *pattern = system->pattern;
    const double *added = tangent ? tangent : system->own;
    const double scale = tangent ? system->scale : 0;
    for (int node = 0; node < pattern->nodes; node++) {
        const int row = system->equation[node];
        for (int64_t slot = pattern->start[node]; row >= 0 && slot < pattern->start[node + 1]; slot++) {
            const int column = system->equation[pattern->column[slot]];
            for (int i = 0; i < 4 && column >= 0; i++) {
                *entry(band, row + i / 2, column + i % 2) =
                    system->own[4 * slot + i] + scale * added[4 * slot + i];
            }
        }
    }
    for (int i = 0; i < system->border_count; i++) {
        *entry(band, system->border[i].row, system->border[i].column) = system->border[i].value;
    }
}

bool band_factor(Band *band, const LinearSystem *system, const double *tangent, int *sign,
                 fsnap_error *error) {
    band->size = system->size;
    band->width = band_width(system);
    const int rows = 3 * band->width + 1;
    const size_t count = (size_t)rows * (size_t)band->size;
    if (count > INT32_MAX || !RESERVE(band->values, count) || !RESERVE(band->pivots, band->size)) {
        return fail(error, "the linear system needs %.3g GB, more than can be had; use fewer "
                           "elements or a shorter cutoff", (double)count * sizeof(double) / 1e9);
    }
    memset(band->values.at, 0, count * sizeof(double));
    fill(band, system, tangent);
    /* Threads would change the rounding with their number, and gain nothing on a narrow band. */
    if (openblas_get_num_threads() != 1 && openblas_get_parallel() != OPENBLAS_OPENMP) {
        openblas_set_num_threads(1);
    }
    *sign = LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, band->size, band->size, band->width, band->width,
                                band->values.at, rows, band->pivots.at) == 0;
    for (int i = 0; i < band->size; i++) {
        *sign *= (*entry(band, i, i) < 0) == (band->pivots.at[i] == i + 1) ? -1 : 1;
    }
    return true;
}

void band_solve(const Band *band, double *columns, int count) {
    if (band->size > 0) {
        LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', band->size, band->width, band->width, count,
                            band->values.at, 3 * band->width + 1, band->pivots.at, columns,
                            band->size);
    }
}
