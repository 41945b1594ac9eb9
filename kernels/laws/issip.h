/* The paper's ISSIP: the energy of two disks is C r^-p G(q2 / r), for r^2 = q1^2 + q2^2. */
#ifndef FSNAP_KERNELS_LAWS_ISSIP_H
#define FSNAP_KERNELS_LAWS_ISSIP_H

#include "kernels/laws/frame.h"

/* p = m - 7/2 */
#define POWER6 2.5
#define POWER12 8.5

/* Polar form of (q1, q2), with the powers of r and the weight of the pair. */
typedef struct PairPolar {
    real u, v; /* q2 / r, q1 / r */
    real per_r;
    real pole;            /* 1 / (1 + u) */
    real power6, power12; /* weight c r^-p (1 + u)^(1 - m/2) */
} PairPolar;

typedef struct PairTerms {
    real value6, value12; /* weight c r^-p G */
    real slope6, slope12; /* the same with G' */
} PairTerms;

typedef struct IssipPair {
    PairFrame frame;
    PairPolar polar;
    PairTerms terms;
} IssipPair;

KERNEL_INLINE PairPolar issip_polar(const PairLaw *law, real offset, real gap, real weight) {
    gap = real_max(gap, real_splat(law->floor));
    const real root = real_inverse_fourth_root(offset * offset + gap * gap);
    PairPolar polar;
    polar.per_r = root * root;
    polar.u = gap * polar.per_r;
    polar.v = offset * polar.per_r;
    polar.pole = real_inverse(gap * polar.per_r + 1.0);
    const real step = polar.per_r * polar.per_r * polar.pole;
    const real common = weight * root * (step * polar.pole);
    polar.power6 = common * (scalar)law->c6;
    polar.power12 = common * (step * (scalar)law->c12) * (step * step);
    return polar;
}

KERNEL_INLINE real shape_polynomial(const LawShape *shape, int which, real u) {
#if SINGLE
    const scalar *terms = shape->rough[which];
#else
    const scalar *terms = shape->terms[which];
#endif
    real sum = real_splat(terms[SHAPE_TERMS - 1]);
    UNROLLED
    for (int k = SHAPE_TERMS - 2; k >= 0; k--) {
        sum = sum * u + terms[k];
    }
    return sum;
}

KERNEL_INLINE PairTerms issip_terms(const LawShape *shape, const PairPolar *polar) {
    PairTerms terms;
    terms.value6 = polar->power6 * shape_polynomial(shape, SHAPE_VALUE6, polar->u);
    terms.value12 = polar->power12 * shape_polynomial(shape, SHAPE_VALUE12, polar->u);
    terms.slope6 = polar->power6 * polar->pole * shape_polynomial(shape, SHAPE_SLOPE6, polar->u);
    terms.slope12 = polar->power12 * polar->pole * shape_polynomial(shape, SHAPE_SLOPE12, polar->u);
    return terms;
}

KERNEL_INLINE void issip_place(const PairLaw *law, const Section *x, const Section *y,
                               IssipPair *pair) {
    pair->frame = pair_frame(x, y, law->radii);
}

KERNEL_INLINE void issip_stage(int stage, const Scene *scene, const PairLaw *law, real weight,
                               IssipPair *pair) {
    if (stage == 0) {
        pair->polar = issip_polar(law, pair->frame.offset, pair->frame.gap, weight);
    } else if (stage == 1) {
        pair->terms = issip_terms(&scene->shape, &pair->polar);
    }
}

/* Without regard to the floor. */
KERNEL_INLINE Slopes issip_slopes(const IssipPair *pair) {
    const PairPolar *polar = &pair->polar;
    const PairTerms *terms = &pair->terms;
    const real radial = POWER6 * terms->value6 + POWER12 * terms->value12;
    const real slope = terms->slope6 + terms->slope12;
    Slopes slopes;
    slopes.energy = terms->value6 + terms->value12;
    slopes.along = (-radial - polar->u * slope) * (polar->v * polar->per_r);
    slopes.across = (polar->v * polar->v * slope - polar->u * radial) * polar->per_r;
    return slopes;
}

/* radial, shear and hoop are r^2 times the Hessian in polar directions. The hypergeometric
 * equation, (1 - u^2) G'' = m u G' + 5 p G / 2, stands in for G''. */
#define ISSIP_BENDS(suffix, number, NUMBER, IN)                                                    \
    KERNEL_INLINE Bends_##suffix issip_bends_##suffix(const PairLaw *law, const IssipPair *pair) { \
        const number u = IN(pair->polar.u), v = IN(pair->polar.v), per_r = IN(pair->polar.per_r);  \
        const number value6 = IN(pair->terms.value6), value12 = IN(pair->terms.value12);           \
        const number slope6 = IN(pair->terms.slope6), slope12 = IN(pair->terms.slope12);           \
        const number open_per_r = IN(above_floor(law, &pair->frame, pair->polar.per_r));           \
        const number radial =                                                                      \
            NUMBER(POWER6 * (POWER6 + 1)) * value6 + NUMBER(POWER12 * (POWER12 + 1)) * value12;    \
        const number slope = NUMBER(POWER6 + 1) * slope6 + NUMBER(POWER12 + 1) * slope12;          \
        const number shear = v * slope;                                                            \
        const number hoop =                                                                        \
            u * slope + NUMBER(1.5) * (NUMBER(POWER6) * value6 + NUMBER(POWER12) * value12 +       \
                                       u * (slope6 + slope12));                                    \
        const number swing = (radial - hoop) * v + shear * (u + u);                                \
        Bends_##suffix bends;                                                                      \
        bends.d11 = (hoop + swing * v) * (per_r * per_r);                                          \
        bends.d22 = (radial - swing * v) * (per_r * open_per_r);                                   \
        bends.d12 = (swing * u - shear) * (per_r * open_per_r);                                    \
        return bends;                                                                              \
    }
EACH_PRECISION(ISSIP_BENDS)

KERNEL_INLINE PairForce issip_finish(Forces forces, Precision precision, const PairLaw *law,
                                     const IssipPair *pair, PairStiffness *k) {
    Slopes slopes = issip_slopes(pair);
    slopes.across = above_floor(law, &pair->frame, slopes.across);
    const PairForce force = frame_force(forces, &pair->frame, &slopes);
    if (precision == STIFFNESS_DOUBLE) {
        *k = frame_stiffness_double(forces, &pair->frame, &slopes, &force,
                                    issip_bends_double(law, pair));
    } else if (precision == STIFFNESS_MIXED) {
        *k = frame_stiffness_mixed(forces, &pair->frame, &slopes, &force,
                                   issip_bends_mixed(law, pair));
    }
    return force;
}

KERNEL_INLINE bool issip_turns(void) {
    return true;
}

KERNEL_INLINE double issip_length_scale(double radii, double r, double gap) {
    (void)radii, (void)gap;
    return r;
}

KERNEL_INLINE double issip_repulsion_share(const PairLaw *law, double r) {
    const double cube = r * r * r;
    return law->c6 == 0 ? HUGE_VAL : fabs(law->c12 / law->c6) / (cube * cube);
}

KERNEL_INLINE double issip_fade(double radii, double gap, double low, double high) {
    (void)radii, (void)gap, (void)low, (void)high;
    return 1;
}

#ifdef WITH_LAW_SETUP

/* C_m / sqrt(Rx Ry / (Rx + Ry)) */
static double issip_constant(int m) {
    return pow(2, 2.5 - m) * pow(PI, 1.5) * tgamma(m - 3.5) / pow(tgamma(m / 2.0), 2);
}

/* The integral of r^-p G_m over q1, at q2 = 1: what turns the law of two disks into that of a
 * disk and an infinite cylinder. */
static double issip_line_integral(int m) {
    return 4 * sqrt(PI) * tgamma(m / 2.0) / ((2 * m - 9) * tgamma((m - 1) / 2.0));
}

/* Gauss's series; at z <= 1/2, 64 terms exhaust a double. */
static double hypergeometric(double a, double b, double c, double z) {
    double sum = 1, term = 1;
    for (int k = 0; k < 64; k++) {
        term *= (a + k) * (b + k) / ((c + k) * (k + 1)) * z;
        sum += term;
    }
    return sum;
}

/* Euler's transformation takes the pole out of G = 2F1(p, 5/2; c; z), z = (1 - u) / 2, c = m/2:
 *     G = (1 - z)^(1 - c) 2F1(c - p, c - 5/2; c; z)
 *     G' = -(5 p / 4 c) (1 - z)^-c 2F1(c - p, c - 5/2; c + 1; z) */
static void fit_shape(int m, double *value, double *slope) {
    const double p = m - 3.5, c = m / 2.0;
    double u[SHAPE_TERMS], values[SHAPE_TERMS], slopes[SHAPE_TERMS];
    for (int i = 0; i < SHAPE_TERMS; i++) {
        u[i] = (1 + chebyshev_node(i, SHAPE_TERMS)) / 2;
        const double z = (1 - u[i]) / 2;
        values[i] = pow(2, c - 1) * hypergeometric(c - p, c - 2.5, c, z);
        slopes[i] = -pow(2, c) * 5 * p / (4 * c) * hypergeometric(c - p, c - 2.5, c + 1, z);
    }
    fit_polynomial(u, values, SHAPE_TERMS, value);
    fit_polynomial(u, slopes, SHAPE_TERMS, slope);
}

/* In the unit, a pair's energy is about a radius, its force 1 and its stiffness 1 / radius. */
static void issip_prepare(Scene *scene, double k6, double k12) {
    /* Left to libm: a compiler that folds tgamma rounds its last bit another way. */
    const volatile int six = 6, twelve = 12;
    fit_shape(6, scene->shape.terms[SHAPE_VALUE6], scene->shape.terms[SHAPE_SLOPE6]);
    fit_shape(12, scene->shape.terms[SHAPE_VALUE12], scene->shape.terms[SHAPE_SLOPE12]);
    scene->shape.line6 = issip_line_integral(six);
    scene->shape.line12 = issip_line_integral(twelve);
    double radius = INFINITY;
    for (int f = 0; f < scene->fiber_count; f++) {
        radius = fmin(radius, scene->fibers[f].radius);
    }
    const double cube = radius * radius * radius, density = scene->fibers[0].number_density;
    const double c6 = k6 * issip_constant(six), c12 = k12 * issip_constant(twelve);
    const double size = (fabs(c6) + fabs(c12) / cube / cube) * density * density / radius;
    scene->unit = isnormal(size) ? ldexp(1, ilogb(size)) : 1;
    scene->c6 = c6 / scene->unit;
    scene->c12 = c12 / scene->unit;
}

static void issip_tabulate(const Scene *scene, const PairLaw *law, double q1, double q2,
                           double values[3]) {
    IssipPair pair = {.frame = {.offset = q1, .gap = q2}};
    issip_stage(0, scene, law, 1, &pair);
    issip_stage(1, scene, law, 1, &pair);
    const Slopes slopes = issip_slopes(&pair);
    memcpy(values, &slopes, sizeof slopes);
}

/* With a factor on each of the two powers: its value, rate and bend in the gap. */
static LineLaw issip_line_times(const Scene *scene, const PairLaw *law, double gap,
                                const double value[2], const double rate[2], const double bend[2]) {
    const double cube = gap * gap * gap, scale = scene->unit / (gap * sqrt(gap));
    const double energies[2] = {law->c6 * scene->shape.line6 * scale,
                                law->c12 * scene->shape.line12 * scale / (cube * cube)};
    const double powers[2] = {POWER6 - 1, POWER12 - 1};
    LineLaw line = {0};
    for (int m = 0; m < 2; m++) {
        const double slope = -powers[m] / gap, curve = -slope * (powers[m] + 1) / gap;
        line.energy += energies[m] * value[m];
        line.force += energies[m] * (slope * value[m] + rate[m]);
        line.stiffness += energies[m] * (curve * value[m] + 2 * slope * rate[m] + bend[m]);
    }
    return line;
}

static LineLaw issip_line(const Scene *scene, const PairLaw *law, double gap) {
    const double one[2] = {1, 1}, none[2] = {0, 0};
    return issip_line_times(scene, law, gap, one, none, none);
}

static double issip_range(const Scene *scene, const SceneFiber *fiber, double gap, double share) {
    (void)scene, (void)fiber;
    return gap * pow(2 / share, 1 / POWER6);
}

static double issip_stiff_range(const Scene *scene, const SceneFiber *fiber, double density,
                                double stiffness) {
    const double pull = fabs(scene->c6) * scene->unit * scene->shape.line6 * POWER6 * (POWER6 - 1) *
                        sqrt(fiber->radius) * fiber->number_density * density;
    return pow(pull / stiffness, 1 / (POWER6 + 1));
}

static double issip_pull(double length, double whole, double gap) {
    return length / (whole * gap * gap * sqrt(gap));
}

/* The repulsion goes as r^-9.5, and 9.5 * 10.5 / 2 is about this. */
#define ISSIP_NONLINEARITY 50

static const LawSetup issip_setup = {.title = "the ISSIP",
                                     .scales = {.decay = POWER6},
                                     .nonlinearity = ISSIP_NONLINEARITY,
                                     .prepare = issip_prepare,
                                     .tabulate = issip_tabulate,
                                     .line = issip_line,
                                     .range = issip_range,
                                     .stiff_range = issip_stiff_range,
                                     .pull = issip_pull};

#endif

#endif
