/* Records the CUDA launches of evaluations along a run, for cuda_slots.py.
 *
 * usage: bench_launches RECORDING EVERY CASE [KEY VALUE]...
 * The run is on the processor. Every so many steps, and at its end, the emulator evaluates its
 * state with the tangent. Prints the pairs that those evaluations kept. */
#include "tests/emulator/emulator.h"
#include "tests/support/support.h"

#include <stdlib.h>

extern const CudaModule fsnap_cuda_module;

static int64_t record_state(fsnap_simulation *run, const char *name, const char *const *settings,
                            FILE *recording) {
    const Engine card = {{.backend = FSNAP_BACKEND_CUDA, .precision = FSNAP_PRECISION_SINGLE},
                         &fsnap_cuda_module};
    fsnap_simulation *copy = simulation_on(card, name, settings);
    Text state = {0};
    solver_records(&run->solver, &(Archive){.out = &state});
    solver_records(&copy->solver, &(Archive){.in = state.bytes.at, .size = state.size});
    solver_restore(&copy->solver);
    text_free(&state);
    fsnap_statistics cost;
    emulator.recording = recording;
    assert_int_equal(fsnap_simulation_evaluate(copy, fsnap_simulation_displacements(run), true,
                                               NULL, &cost, NULL),
                     FSNAP_OK);
    emulator.recording = NULL;
    fsnap_simulation_destroy(copy);
    return cost.pair_evaluations;
}

int main(int argc, char **argv) {
    FILE *recording = argc >= 4 ? fopen(argv[1], "wb") : NULL;
    if (!recording) {
        fputs("usage: bench_launches RECORDING EVERY CASE [KEY VALUE]...\n", stderr);
        return 2;
    }
    const char *const *settings = (const char *const *)argv + 4;
    const long every = strtol(argv[2], NULL, 10);
    fsnap_simulation *run = simulation_of(argv[3], settings);
    int64_t pairs = 0;
    for (long steps = 1; step(run); steps++) {
        if (steps % every == 0 || fsnap_simulation_finished(run)) {
            pairs += record_state(run, argv[3], settings, recording);
        }
    }
    fsnap_simulation_destroy(run);
    printf("%lld\n", (long long)pairs);
    return fclose(recording) != 0;
}
