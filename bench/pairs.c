/* Times the pair sums of the adhered cantilevers, for kernel.py.
 *
 * usage: bench_pairs CASE POINTS_FILE
 * Writes the quadrature points to the file. Then, for each line on standard input, times every
 * variant and the FMA peak once and prints a line of JSON. */
#include "bench/support.h"

#include <string.h>

enum { POINTS = 4000, EVALUATIONS = 10 };

typedef struct Variant {
    const char *name;
    const char *settings[5];
    fsnap_options options;
    bool force_only;
} Variant;

#define SIMD .backend = FSNAP_BACKEND_SIMD
#define EXACT "interaction.law", "exact", "interaction.moments", "null"

static const Variant VARIANTS[] = {
    {.name = "issip", .options = {SIMD, .threads = 1}},
    {.name = "force only", .options = {SIMD, .threads = 1}, .force_only = true},
    {.name = "ddapp", .settings = {"interaction.law", "ddapp"}, .options = {SIMD, .threads = 1}},
    {.name = "moments",
     .settings = {"interaction.moments", "true"},
     .options = {SIMD, .threads = 1}},
    {.name = "mixed", .options = {SIMD, .threads = 1, .precision = FSNAP_PRECISION_MIXED}},
    {.name = "single", .options = {SIMD, .threads = 1, .precision = FSNAP_PRECISION_SINGLE}},
    {.name = "exact", .settings = {EXACT}, .options = {SIMD, .threads = 1}},
    {.name = "exact, single",
     .settings = {EXACT},
     .options = {SIMD, .threads = 1, .precision = FSNAP_PRECISION_SINGLE}},
    {.name = "two threads", .options = {SIMD, .threads = 2}},
    {.name = "portable", .options = {SIMD, .threads = 1, .instruction_set = "portable"}},
    {.name = "scalar", .options = {.backend = FSNAP_BACKEND_SCALAR, .threads = 1}},
    {.name = "avx2", .options = {SIMD, .threads = 1, .instruction_set = "avx2"}},
};

/* Independent chains of fused multiply-adds, enough to hide their latency. Returns flop/s. */
#define DEFINE_PEAK(name, features, lanes)                                                         \
    __attribute__((target(features))) static double name(void) {                                   \
        typedef double Wide __attribute__((vector_size(8 * (lanes))));                             \
        enum { CHAINS = 12, ROUNDS = 2000000 };                                                    \
        Wide sums[CHAINS] = {0}, factor = {0};                                                     \
        const double start = seconds_now();                                                        \
        for (int round = 0; round < ROUNDS; round++) {                                             \
            _Pragma("GCC unroll 12") for (int i = 0; i < CHAINS; i++) {                            \
                __asm__ volatile("vfmadd231pd %1, %1, %0" : "+v"(sums[i]) : "v"(factor));          \
            }                                                                                      \
        }                                                                                          \
        return 2.0 * (lanes)*CHAINS * ROUNDS / (seconds_now() - start);                            \
    }

DEFINE_PEAK(peak_avx512, "avx512f", 8)
DEFINE_PEAK(peak_avx2, "avx2,fma", 4)

static void write_points(fsnap_simulation *simulation, const char *path) {
    FILE *file = fopen(path, "w");
    for (int i = 0; file && i < 2 * POINTS; i++) {
        fsnap_section section;
        fsnap_error error;
        must(fsnap_simulation_section(simulation, i / POINTS, (i % POINTS + 0.5) / POINTS, &section,
                                      &error),
             &error);
        fprintf(file, "%d %d %.17g %.17g 0\n", i + 1, i / POINTS + 1, section.position[0],
                section.position[1]);
    }
    if (!file || fclose(file) != 0) {
        perror(path);
        exit(1);
    }
}

static double seconds_a_pair(fsnap_simulation *simulation, const double *state,
                             const Variant *variant) {
    double fastest = 1;
    for (int i = 0; i < (variant->options.backend == FSNAP_BACKEND_SCALAR ? 2 : EVALUATIONS); i++) {
        fsnap_statistics cost;
        fsnap_error error;
        must(
            fsnap_simulation_evaluate(simulation, state, !variant->force_only, NULL, &cost, &error),
            &error);
        const double seconds = cost.interaction / (double)cost.pair_evaluations;
        fastest = seconds < fastest ? seconds : fastest;
    }
    return fastest;
}

int main(int argc, char **argv) {
    enum { COUNT = sizeof VARIANTS / sizeof *VARIANTS };
    if (argc != 3 || strcmp(fsnap_instruction_set(0), "portable") == 0) {
        fputs("usage: bench_pairs CASE POINTS_FILE, on a processor with AVX2\n", stderr);
        return 2;
    }
    fsnap_simulation *adhered = solved(argv[1], NULL), *simulations[COUNT];
    write_points(adhered, argv[2]);
    for (int i = 0; i < COUNT; i++) {
        simulations[i] = simulation_of(argv[1], VARIANTS[i].settings, VARIANTS[i].options);
    }
    for (char line[16]; fgets(line, sizeof line, stdin); fflush(stdout)) {
        for (int i = 0; i < COUNT; i++) {
            printf("%s\"%s\": %g", i == 0 ? "{" : ", ", VARIANTS[i].name,
                   seconds_a_pair(simulations[i], fsnap_simulation_displacements(adhered),
                                  &VARIANTS[i]));
        }
        printf(", \"peak\": %g}\n",
               strcmp(fsnap_instruction_set(0), "avx512") == 0 ? peak_avx512() : peak_avx2());
    }
    for (int i = 0; i < COUNT; i++) {
        fsnap_simulation_destroy(simulations[i]);
    }
    fsnap_simulation_destroy(adhered);
    return 0;
}
