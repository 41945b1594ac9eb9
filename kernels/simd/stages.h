/* Runs the stages of the physics over a batch of vectors, one stage at a time. Short loops let
 * the processor overlap their iterations; one long loop would wait on its own latency. */
#ifndef FSNAP_KERNELS_SIMD_STAGES_H
#define FSNAP_KERNELS_SIMD_STAGES_H

#include "kernels/cpu.h"
#include "kernels/simd/wide.h"

#include "kernels/coupling.h"

/* Vectors in flight: as many as the registers hold. */
enum { GROUP = LANES == 8 ? 4 : 2 };

typedef enum Precision { NO_STIFFNESS, STIFFNESS_DOUBLE, STIFFNESS_MIXED } Precision;

/* The choices that are fixed when compiling a loop. */
typedef struct Variant {
    Law law;
    Forces forces;
    Precision precision;
} Variant;

typedef struct Staged {
    union {
        struct {
            PairFrame frame;
            real weight;
            PairPolar polar;
        };
        real kept[8]; /* the last stage's results take the first's place in the cache */
    };
    PairTerms terms;
} Staged;

/* Runs a statement for each i below count, `size` at a time in one basic block, so that the
 * compiler can interleave their chains of dependent operations. */
#define IN_GROUPS(i, count, size, ...)                                                             \
    do {                                                                                           \
        int done = 0;                                                                              \
        for (; done + (size) <= (count); done += (size)) {                                         \
            UNROLLED                                                                               \
            for (int member = 0; member < (size); member++) {                                      \
                const int i = done + member;                                                       \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
        _Pragma("GCC unroll 1") for (int i = done; i < (count); i++) {                             \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

/* From the frames and weights to the terms. */
static void stages_run(const Scene *restrict scene, const PairLaw *pair, Staged *restrict staged,
                       int count) {
    const PairLaw law = *pair;
    IN_GROUPS(i, count, GROUP,
              staged[i].polar =
                  pair_polar(&law, staged[i].frame.offset, staged[i].frame.gap, staged[i].weight));
    for (int i = 0; i < count; i++) {
        const PairTerms terms = pair_terms(&scene->shape, &staged[i].polar);
        staged[i].terms.value6 = terms.value6;
        staged[i].terms.value12 = terms.value12;
        staged[i].terms.slope6 = terms.slope6;
        staged[i].terms.slope12 = terms.slope12;
    }
    for (int i = 0; scene->law == LAW_DDAPP && i < count; i++) {
        pair_apply_factors(&law, staged[i].frame.gap, &staged[i].terms);
    }
}

KERNEL_INLINE PairForce stages_finish(Variant variant, const PairLaw *law, const Staged *staged,
                                      PairStiffness *k) {
    const PairForce force = pair_force(law, variant.law, variant.forces, &staged->frame,
                                       &staged->polar, &staged->terms);
    if (variant.precision == STIFFNESS_DOUBLE) {
        *k = pair_stiffness_double(law, variant.law, variant.forces, &staged->frame, &staged->polar,
                                   &staged->terms, &force);
    } else if (variant.precision == STIFFNESS_MIXED) {
        *k = pair_stiffness_mixed(law, variant.law, variant.forces, &staged->frame, &staged->polar,
                                  &staged->terms, &force);
    }
    return force;
}

/* Calls CALL(variant) with the job's variant as a constant. */
#define VARIANT_CASE(CALL, law, forces, precision)                                                 \
    case ((law)*3 + (forces)) * 3 + (precision):                                                   \
        CALL(((Variant){law, forces, precision}));                                                 \
        break;
#define VARIANT_PRECISIONS(CALL, law, forces)                                                      \
    VARIANT_CASE(CALL, law, forces, NO_STIFFNESS)                                                  \
    VARIANT_CASE(CALL, law, forces, STIFFNESS_DOUBLE)                                              \
    VARIANT_CASE(CALL, law, forces, STIFFNESS_MIXED)
#define VARIANT_FORCES(CALL, law)                                                                  \
    VARIANT_PRECISIONS(CALL, law, FORCES_PAPER)                                                    \
    VARIANT_PRECISIONS(CALL, law, FORCES_CONSISTENT)                                               \
    VARIANT_PRECISIONS(CALL, law, FORCES_NORMAL)
#define WITH_VARIANT(job, CALL)                                                                    \
    switch (((int)(job)->scene->law * 3 + (int)(job)->scene->forces) * 3 +                         \
            ((job)->stiff ? 1 + (job)->scene->mixed : 0)) {                                        \
        VARIANT_FORCES(CALL, LAW_ISSIP)                                                            \
        VARIANT_FORCES(CALL, LAW_DDAPP)                                                            \
    default:                                                                                       \
        break;                                                                                     \
    }

#endif
