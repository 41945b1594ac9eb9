/* Times linear solvers on the tangent of a case after some steps: a factorisation and two solves.
 *
 * usage: bench_solvers CASE STEPS [KEY VALUE]... */
#include "bench/support.h"
#include "host/algebra/vector.h"
#include "host/case/simulation.h"

#include <klu.h>
#include <lapacke.h>

typedef struct Problem {
    Arena arena;
    Linear *linear;
    const double *tangent;
    int size, width;
    double *dense, *work, *columns; /* by columns */
    int *pivots, *start, *row;
    double *values;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
} Problem;

static void panels(Problem *p) {
    fsnap_error error;
    int sign;
    must(band_factor(&p->linear->band, &p->linear->system, p->tangent, &sign, &error)
             ? FSNAP_OK
             : FSNAP_FAILED,
         &error);
    band_solve(&p->linear->band, p->columns, 2);
}

static void lapack_band(Problem *p) {
    const int rows = 3 * p->width + 1;
    vector_clear(p->work, rows * p->size);
    for (int j = 0; j < p->size; j++) {
        for (int k = p->start[j]; k < p->start[j + 1]; k++) {
            p->work[j * rows + 2 * p->width + p->row[k] - j] = p->values[k];
        }
    }
    LAPACKE_dgbsv_work(LAPACK_COL_MAJOR, p->size, p->width, p->width, 2, p->work, rows, p->pivots,
                       p->columns, p->size);
}

static void klu_new_pivots(Problem *p) {
    klu_free_numeric(&p->numeric, &p->common);
    p->numeric = klu_factor(p->start, p->row, p->values, p->symbolic, &p->common);
    klu_solve(p->symbolic, p->numeric, p->size, 2, p->columns, &p->common);
}

static void klu_old_pivots(Problem *p) {
    klu_refactor(p->start, p->row, p->values, p->symbolic, p->numeric, &p->common);
    klu_solve(p->symbolic, p->numeric, p->size, 2, p->columns, &p->common);
}

static void lapack_dense(Problem *p) {
    vector_copy(p->work, p->dense, p->size * p->size);
    LAPACKE_dgesv_work(LAPACK_COL_MAJOR, p->size, 2, p->work, p->size, p->pivots, p->columns,
                       p->size);
}

static void gather(Problem *p) {
    const LinearSystem *system = &p->linear->system;
    for (int node = 0; node < system->pattern->nodes; node++) {
        for (int64_t i = 4 * system->pattern->start[node]; i < 4 * system->pattern->start[node + 1];
             i++) {
            const int row = system->equation[node],
                      column = system->equation[system->pattern->column[i / 4]];
            if (row >= 0 && column >= 0) {
                p->dense[(column + i % 2) * p->size + row + i / 2 % 2] =
                    system->own[i] + system->scale * p->tangent[i];
            }
        }
    }
    for (int i = 0; i < system->border_count; i++) {
        p->dense[system->border[i].column * p->size + system->border[i].row] =
            system->border[i].value;
    }
    for (int j = 0, count = 0; j < p->size; p->start[++j] = count) {
        for (int i = 0; i < p->size; i++) {
            if (p->dense[j * p->size + i] != 0) {
                p->row[count] = i;
                p->values[count++] = p->dense[j * p->size + i];
            }
        }
    }
}

static void compare(Problem *p) {
    static const struct {
        const char *name;
        void (*solve)(Problem *);
    } solvers[] = {{"band in panels (used)", panels},
                   {"dgbsv", lapack_band},
                   {"KLU", klu_new_pivots},
                   {"KLU, pivots reused", klu_old_pivots},
                   {"dgesv", lapack_dense}};
    double totals[COUNT_OF(solvers)] = {0};
    for (int round = 0; round < 10 * COUNT_OF(solvers); round++) {
        for (int i = 0; i < 2 * p->size; i++) {
            p->columns[i] = 1;
        }
        const double start = seconds_now();
        solvers[round % COUNT_OF(solvers)].solve(p);
        totals[round % COUNT_OF(solvers)] += (seconds_now() - start) / 10;
    }
    printf("%d equations, half band %d: %.2f ms", p->size, p->width, 1e3 * totals[0]);
    for (int i = 1; i < COUNT_OF(solvers); i++) {
        printf("; %s %.2f times", solvers[i].name, totals[i] / totals[0]);
    }
    putchar('\n');
}

int main(int argc, char **argv) {
    if (argc < 3) {
        fputs("usage: bench_solvers CASE STEPS [KEY VALUE]...\n", stderr);
        return 2;
    }
    fsnap_simulation *simulation = simulation_of(argv[1], (const char *const *)argv + 3,
                                                 (fsnap_options){.backend = FSNAP_BACKEND_SIMD});
    fsnap_error error;
    for (long step = strtol(argv[2], NULL, 10); step >= 0; step--) {
        must(fsnap_simulation_step(simulation, &error), &error);
    }
    Problem p = {.linear = &simulation->solver.equations.linear};
    Fault fault;
    p.linear->layout.remote.values(p.linear->layout.remote.owner, &p.tangent, &fault);
    p.size = p.linear->system.size;
    p.width = p.linear->band.width;
    p.dense = TAKE(&p.arena, double, p.size *p.size);
    p.work = TAKE(&p.arena, double, 4 * p.size * p.size);
    p.values = TAKE(&p.arena, double, p.size *p.size);
    p.columns = TAKE(&p.arena, double, 2 * p.size);
    p.pivots = TAKE(&p.arena, int, p.size);
    p.start = TAKE(&p.arena, int, p.size + 1);
    p.row = TAKE(&p.arena, int, p.size *p.size);
    must(p.arena.failed ? FSNAP_FAILED : FSNAP_OK, &(fsnap_error){FSNAP_FAILED, "out of memory"});
    gather(&p);
    klu_defaults(&p.common);
    p.symbolic = klu_analyze(p.size, p.start, p.row, &p.common);
    compare(&p);
    klu_free_numeric(&p.numeric, &p.common);
    klu_free_symbolic(&p.symbolic, &p.common);
    arena_free(&p.arena);
    fsnap_simulation_destroy(simulation);
    return 0;
}
