/* What the benchmark programs share. They stop at the first failure. */
#ifndef FSNAP_BENCH_SUPPORT_H
#define FSNAP_BENCH_SUPPORT_H

#include "host/base/clock.h"

#include <fibersnap/fibersnap.h>

#include <stdio.h>
#include <stdlib.h>

static inline void must(fsnap_status status, const fsnap_error *error) {
    if (status != FSNAP_OK) {
        fprintf(stderr, "%s\n", error->message);
        exit(1);
    }
}

/* settings holds keys and values in turn, and ends with NULL. */
static inline fsnap_simulation *simulation_of(const char *path, const char *const *settings,
                                              fsnap_options options) {
    fsnap_case *input;
    fsnap_simulation *simulation;
    fsnap_error error;
    must(fsnap_case_load(path, &input, &error), &error);
    for (; settings && *settings; settings += 2) {
        must(fsnap_case_set(input, settings[0], settings[1], &error), &error);
    }
    must(fsnap_simulation_create(input, &options, &simulation, &error), &error);
    fsnap_case_destroy(input);
    return simulation;
}

static inline fsnap_simulation *solved(const char *path, const char *const *settings) {
    fsnap_simulation *simulation =
        simulation_of(path, settings, (fsnap_options){.backend = FSNAP_BACKEND_SIMD});
    fsnap_error error;
    while (!fsnap_simulation_finished(simulation)) {
        must(fsnap_simulation_step(simulation, &error), &error);
    }
    return simulation;
}

#endif
