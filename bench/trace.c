/* Single-steps one evaluation, so that kernel.py can count the instructions that really run.
 *
 * usage: bench_trace CASE [KEY VALUE]...
 * Prints the pairs kept and the library's path, then each address in it and how often it ran. */
#include "bench/support.h"

#include <dlfcn.h>
#include <signal.h>
#include <ucontext.h>
#include <x86intrin.h>

enum { LIBRARY_BYTES = 1 << 22, TRAP_FLAG = 0x100 };

static uintptr_t base;
static uint32_t counts[LIBRARY_BYTES];

static void on_step(int signal, siginfo_t *information, void *context) {
    (void)signal;
    (void)information;
    const uintptr_t offset = (uintptr_t)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP] - base;
    if (offset < LIBRARY_BYTES) {
        counts[offset]++;
    }
}

int main(int argc, char **argv) {
    Dl_info library;
    if (argc < 2 || !dladdr(fsnap_version(), &library)) {
        fputs("usage: bench_trace CASE [KEY VALUE]...\n", stderr);
        return 2;
    }
    base = (uintptr_t)library.dli_fbase;
    fsnap_simulation *simulation =
        simulation_of(argv[1], (const char *const *)argv + 2,
                      (fsnap_options){.backend = FSNAP_BACKEND_SIMD, .threads = 1});
    fsnap_statistics cost;
    fsnap_error error;
    must(fsnap_simulation_evaluate(simulation, NULL, true, NULL, &cost, &error), &error);
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = on_step, .sa_flags = SA_SIGINFO}, NULL);
    __writeeflags(__readeflags() | TRAP_FLAG);
    const fsnap_status status =
        fsnap_simulation_evaluate(simulation, NULL, true, NULL, &cost, &error);
    __writeeflags(__readeflags() & ~(uint64_t)TRAP_FLAG);
    must(status, &error);
    printf("%lld %s\n", (long long)cost.pair_evaluations, library.dli_fname);
    for (unsigned offset = 0; offset < LIBRARY_BYTES; offset++) {
        if (counts[offset] > 0) {
            printf("%x %u\n", offset, counts[offset]);
        }
    }
    fsnap_simulation_destroy(simulation);
    return 0;
}
