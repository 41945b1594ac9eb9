/* The half of a law's interface that runs on the host alone; law.h has the other. */
#ifndef FSNAP_KERNELS_LAWS_SETUP_H
#define FSNAP_KERNELS_LAWS_SETUP_H

#include "kernels/layout.h"

/* Two long parallel fibers, per unit length: the energy and its derivatives in the gap. */
typedef struct LineLaw {
    double energy, force, stiffness;
} LineLaw;

typedef struct LawSetup {
    const char *title; /* for messages */
    LawScales scales;
    /* Linearised over a change dr of a pair's r, the force errs by up to this times (dr / r)^2. */
    double nonlinearity;

    /* Sets the scene's c6, c12 and unit. Its fibers and Gauss rules are already there. */
    void (*prepare)(Scene *scene, double k6, double k12);

    /* A law may need a table for each two kinds of section. table_bytes is 0 if it does not. */
    size_t table_bytes, shared_bytes; /* the second is of Scene.shared, which starts as zeros */
    bool (*same_kind)(const SceneFiber *x, const SceneFiber *y);
    void (*fit)(const Scene *scene, const SceneFiber *x, const SceneFiber *y, void *table);
    /* The same table for single precision, where lengths and energies count in `length`. */
    size_t rough_floats;
    void (*narrow)(const void *table, double length, float *rough);

    /* The energy of two parallel sections and its derivatives in q1 and q2, in the scene's unit. */
    void (*tabulate)(const Scene *scene, const PairLaw *law, double q1, double q2,
                     double values[3]);
    LineLaw (*line)(const Scene *scene, const PairLaw *law, double gap);

    /* The r beyond which a long fiber's pull is below a share of its pull across a gap. */
    double (*range)(const Scene *scene, const SceneFiber *fiber, double gap, double share);
    /* The gap at which a long fiber of this number density has this stiffness per length. A
     * radial law needs none. */
    double (*stiff_range)(const Scene *scene, const SceneFiber *fiber, double density,
                          double stiffness);
    /* gap^-decay, times a stretch's share of the whole length. */
    double (*pull)(double length, double whole, double gap);
} LawSetup;

const LawSetup *law_setup(Law law);

/* As cases spell them, ended by NULL. */
extern const char *const LAW_NAMES[];

#endif
