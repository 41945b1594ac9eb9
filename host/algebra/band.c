#include "host/algebra/band.h"

#include "host/algebra/sparse.h"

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
    int width = pattern->block - 1;
    for (int node = 0; node < pattern->nodes; node++) {
        const int row = system->equation[node];
        for (int64_t slot = pattern->start[node]; row >= 0 && slot < pattern->start[node + 1];
             slot++) {
            const int reach = system->equation[pattern->column[slot]] + pattern->block - 1 - row;
            width = reach > width ? reach : width;
        }
    }
    for (int i = 0; i < system->border_count; i++) {
        const int reach = system->border[i].column - system->border[i].row;
        width = reach > width ? reach : width;
    }
    return width;
}

/* LAPACK's own band driver takes a band this narrow one column at a time, and spends its time in
 * calls. With room for a panel above and below the band, each panel is a dense block instead. */
enum { PANEL = 8 };

int band_rows(int width) {
    return 3 * width + 2 * PANEL;
}

static double *entry(const Band *band, int row, int column) {
    return band->values.at + (int64_t)column * (band_rows(band->width) - 1) + 2 * band->width +
           PANEL + row;
}

static int least(int a, int b) {
    return a < b ? a : b;
}

KERNEL_INLINE void fill(int block, Band *band, const LinearSystem *system, const double *tangent) {
    const Pattern *pattern = system->pattern;
    const double *added = tangent ? tangent : system->own;
    const double scale = tangent ? system->scale : 0;
    for (int node = 0; node < pattern->nodes; node++) {
        const int row = system->equation[node];
        for (int64_t slot = pattern->start[node]; row >= 0 && slot < pattern->start[node + 1];
             slot++) {
            const int column = system->equation[pattern->column[slot]];
            for (int i = 0; i < block * block && column >= 0; i++) {
                const int64_t at = block * block * slot + i;
                *entry(band, row + i / block, column + i % block) =
                    system->own[at] + scale * added[at];
            }
        }
    }
    for (int i = 0; i < system->border_count; i++) {
        *entry(band, system->border[i].row, system->border[i].column) = system->border[i].value;
    }
}

/* Applies a factored panel's row exchanges and eliminations to some columns, which start at the
 * panel's first row. */
static void eliminate(const Band *band, int first, double *columns, int count, int stride) {
    const int own = band_rows(band->width) - 1, size = least(PANEL, band->size - first);
    const int below = least(band->width, band->size - first - size);
    const double *panel = entry(band, first, first);
    LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, count, columns, stride, 1, size, band->pivots.at + first,
                        1);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, size, count, 1,
                panel, own, columns, stride);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, below, count, size, -1, panel + size,
                own, columns, stride, 1, columns + size, stride);
}

/* Returns the determinant's sign. */
static int decompose(Band *band) {
    const int stride = band_rows(band->width) - 1;
    int sign = 1, filled = 0; /* the columns that the rows so far reach */
    for (int first = 0; first < band->size; first += PANEL) {
        const int size = least(PANEL, band->size - first), next = first + size;
        int *pivots = band->pivots.at + first;
        if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, least(size + band->width, band->size - first),
                                size, entry(band, first, first), stride, pivots) != 0) {
            return 0;
        }
        for (int i = 0; i < size; i++) {
            const int reach = least(band->size, first + pivots[i] + band->width);
            filled = reach > filled ? reach : filled;
            sign *= (*entry(band, first + i, first + i) < 0) == (pivots[i] == i + 1) ? -1 : 1;
        }
        if (filled > next) {
            eliminate(band, first, entry(band, first, next), filled - next, stride);
        }
    }
    return sign;
}

bool band_factor(Band *band, const LinearSystem *system, const double *tangent, int *sign,
                 fsnap_error *error) {
    band->size = system->size;
    band->width = band_width(system);
    const size_t count = (size_t)band_rows(band->width) * (size_t)band->size;
    if (!RESERVE(band->values, count) || !RESERVE(band->pivots, band->size)) {
        return fail(error,
                    "the linear system needs %.3g GB, more than can be had; use fewer "
                    "elements or a shorter cutoff",
                    (double)count * sizeof(double) / 1e9);
    }
    memset(band->values.at, 0, count * sizeof(double));
    WITH_BLOCK(system->pattern->block, fill(block, band, system, tangent));
    *sign = decompose(band);
    return true;
}

void band_solve(const Band *band, double *columns, int count) {
    for (int first = 0; first < band->size; first += PANEL) {
        eliminate(band, first, columns + first, count, band->size);
    }
    const int upper = 2 * band->width;
    for (int c = 0; c < count && band->size > 0; c++) {
        cblas_dtbsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, band->size, upper,
                    entry(band, 0, 0) - upper, band_rows(band->width), columns + c * band->size, 1);
    }
}
