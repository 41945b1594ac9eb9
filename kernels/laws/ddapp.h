/* The paper's D-Dapp: the ISSIP times a factor H(q2) that makes it exact for disks in one plane. */
#ifndef FSNAP_KERNELS_LAWS_DDAPP_H
#define FSNAP_KERNELS_LAWS_DDAPP_H

#include "kernels/laws/issip.h"

typedef struct DdappPair {
    IssipPair issip; /* its terms end up times H */
    /* Sums over m of the terms with H' or H'' in place of H. */
    real rate, rate_p, rate_slope, bend;
} DdappPair;

/* H_m and its first two derivatives in the gap, for m = 6 and 12. */
typedef struct Factors {
    real value[2], rate[2], bend[2];
} Factors;

KERNEL_INLINE Factors factors_in(const FactorLanes *lanes, bool shared, real x, scalar per_radii) {
    const real scale = factor_read(lanes, shared, offsetof(FactorPiece, scale));
    const real at = (x - factor_read(lanes, shared, offsetof(FactorPiece, centre))) * scale;
    const real chain = scale * per_radii;
    Factors factors;
    UNROLLED
    for (int m = 0; m < 2; m++) {
        const size_t last =
            offsetof(FactorPiece, terms) + sizeof(scalar) * (size_t)((m + 1) * FACTOR_TERMS - 1);
        real bend = factor_read(lanes, shared, last);
        real value = bend * at + factor_read(lanes, shared, last - sizeof(scalar));
        real rate = bend * at + value;
        value = value * at + factor_read(lanes, shared, last - 2 * sizeof(scalar));
        UNROLLED
        for (int k = 3; k < FACTOR_TERMS; k++) {
            bend = bend * at + rate;
            rate = rate * at + value;
            value = value * at + factor_read(lanes, shared, last - (size_t)k * sizeof(scalar));
        }
        factors.value[m] = value;
        factors.rate[m] = rate * chain;
        factors.bend[m] = bend * (2.0 * chain * chain);
    }
    return factors;
}

KERNEL_INLINE Factors factors_at(const PairLaw *law, real gap) {
    const real x = real_max(gap, real_splat(law->floor)) * (scalar)law->per_radii;
    FactorLanes lanes;
    if (factor_find((const FactorTable *)law->table, x, &lanes)) {
        return factors_in(&lanes, true, x, (scalar)law->per_radii);
    }
    return factors_in(&lanes, false, x, (scalar)law->per_radii);
}

/* Turns the ISSIP's terms into those of D-Dapp. */
KERNEL_INLINE void ddapp_apply_factors(const PairLaw *law, DdappPair *pair) {
    PairTerms *terms = &pair->issip.terms;
    const Factors h = factors_at(law, pair->issip.frame.gap);
    const real rate6 = terms->value6 * h.rate[0], rate12 = terms->value12 * h.rate[1];
    pair->rate = rate6 + rate12;
    pair->rate_p = POWER6 * rate6 + POWER12 * rate12;
    pair->rate_slope = terms->slope6 * h.rate[0] + terms->slope12 * h.rate[1];
    pair->bend = terms->value6 * h.bend[0] + terms->value12 * h.bend[1];
    terms->value6 *= h.value[0];
    terms->slope6 *= h.value[0];
    terms->value12 *= h.value[1];
    terms->slope12 *= h.value[1];
}

KERNEL_INLINE void ddapp_place(const PairLaw *law, const Section *x, const Section *y,
                               DdappPair *pair) {
    issip_place(law, x, y, &pair->issip);
}

KERNEL_INLINE void ddapp_stage(int stage, const Scene *scene, const PairLaw *law, real weight,
                               DdappPair *pair) {
    issip_stage(stage, scene, law, weight, &pair->issip);
    if (stage == 2) {
        ddapp_apply_factors(law, pair);
    }
}

KERNEL_INLINE Slopes ddapp_slopes(const DdappPair *pair) {
    Slopes slopes = issip_slopes(&pair->issip);
    slopes.across += pair->rate;
    return slopes;
}

#define DDAPP_BENDS(suffix, number, NUMBER, IN)                                                    \
    KERNEL_INLINE Bends_##suffix ddapp_bends_##suffix(const PairLaw *law, const DdappPair *pair) { \
        const IssipPair *issip = &pair->issip;                                                     \
        const number u = IN(issip->polar.u), v = IN(issip->polar.v);                               \
        const number open_per_r = IN(above_floor(law, &issip->frame, issip->polar.per_r));         \
        const number rate_p = IN(pair->rate_p), rate_slope = IN(pair->rate_slope);                 \
        Bends_##suffix bends = issip_bends_##suffix(law, issip);                                   \
        bends.d12 -= (rate_p + u * rate_slope) * v * open_per_r;                                   \
        bends.d22 += (v * v * rate_slope - u * rate_p) * (open_per_r + open_per_r) +               \
                     IN(above_floor(law, &issip->frame, pair->bend));                              \
        return bends;                                                                              \
    }
EACH_PRECISION(DDAPP_BENDS)

KERNEL_INLINE PairForce ddapp_finish(Forces forces, Precision precision, const PairLaw *law,
                                     const DdappPair *pair, PairStiffness *k) {
    const PairFrame *frame = &pair->issip.frame;
    Slopes slopes = ddapp_slopes(pair);
    slopes.across = above_floor(law, frame, slopes.across);
    const PairForce force = frame_force(forces, frame, &slopes);
    if (precision == STIFFNESS_DOUBLE) {
        *k = frame_stiffness_double(forces, frame, &slopes, &force, ddapp_bends_double(law, pair));
    } else if (precision == STIFFNESS_MIXED) {
        *k = frame_stiffness_mixed(forces, frame, &slopes, &force, ddapp_bends_mixed(law, pair));
    }
    return force;
}

KERNEL_INLINE bool ddapp_turns(void) {
    return true;
}

/* H changes over the size of the sections, however far apart they are. */
KERNEL_INLINE double ddapp_length_scale(double radii, double r, double gap) {
    return smaller(r, 2 * (radii + gap));
}

KERNEL_INLINE double ddapp_repulsion_share(const PairLaw *law, double r) {
    return issip_repulsion_share(law, r);
}

/* H is about (R + q2)^-3.5. A cube, and the margin on a wider gap, keep the fade on the safe side.
 */
#define DDAPP_FADE_POWER 3
#define DDAPP_FADE_MARGIN 1.5

KERNEL_INLINE double ddapp_fade(double radii, double gap, double low, double high) {
    const double radius = radii / 2;
    /* On a curve, far pairs can have a smaller gap than near ones, and then count for more. */
    return gap < low ? (radius + larger(gap, 0)) / (radius + low)
                     : larger(1, (radius + gap) / (DDAPP_FADE_MARGIN * (radius + high)));
}

#ifdef WITH_LAW_SETUP

enum {
    PANEL_ORDER = 12,
    EDGE_PANELS = 18, /* halvings of sqrt(1 - rho): down to 1e-11 of the radii */
    KINK_PANELS = 6,
    INNER_PANELS = 20,
    LENS_POINTS = PANEL_ORDER * (EDGE_PANELS + KINK_PANELS + INNER_PANELS),
};

/* A quadrature of 2 pi rho lens(rho) d rho for radii that sum to 1, in depth = 1 - rho. */
typedef struct LensRule {
    double depth[LENS_POINTS], weight[LENS_POINTS];
    int count;
} LensRule;

/* The area of a unit circle's segment of half angle a, without cancellation when it is thin. */
static double segment_area(double a) {
    if (a > 0.5) {
        return a - sin(2 * a) / 2;
    }
    double sum = 0, term = -a;
    for (int k = 1; k < 12; k++) {
        term *= -4 * a * a / (2 * k * (2 * k + 1));
        sum += term;
    }
    return sum;
}

static double lens_area(double small, double depth) {
    const double large = 1 - small, rho = 1 - depth;
    if (depth >= 2 * small) {
        return PI * small * small;
    }
    const double sine_small = sqrt(depth * (2 * large - depth) / (4 * rho * small));
    const double sine_large = sqrt(depth * (2 * small - depth) / (4 * rho * large));
    return small * small * segment_area(2 * asin(fmin(1, sine_small))) +
           large * large * segment_area(2 * asin(fmin(1, sine_large)));
}

/* Panels that halve toward depth = from, in the square root of the distance from it: the lens
 * goes as the power 3/2 there. */
static void lens_add_graded(LensRule *rule, const GaussPoint *gauss, double from, double span,
                            int panels) {
    for (int panel = 0; panel < panels; panel++) {
        const double high = ldexp(1, -panel), low = panel == panels - 1 ? 0 : high / 2;
        for (int i = 0; i < PANEL_ORDER; i++, rule->count++) {
            const double s = low + (high - low) * (1 + gauss[i].at) / 2;
            rule->depth[rule->count] = from + span * s * s;
            rule->weight[rule->count] = fabs(span) * s * (high - low) * gauss[i].weight;
        }
    }
}

static void lens_rule(const GaussRules *rules, double small, LensRule *rule) {
    const GaussPoint *gauss = gauss_rule(rules, PANEL_ORDER);
    rule->count = 0;
    lens_add_graded(rule, gauss, 0, small, EDGE_PANELS);
    lens_add_graded(rule, gauss, 2 * small, -small, KINK_PANELS);
    /* Deeper, the small disk lies inside the large one: geometric panels to the centre. */
    const int panels = (int)fmin(INNER_PANELS, ceil(-log2(2 * small)));
    for (int panel = 0; panel < panels; panel++) {
        const double low = pow(2 * small, 1 - (double)panel / panels);
        const double high = pow(2 * small, 1 - (double)(panel + 1) / panels);
        for (int i = 0; i < PANEL_ORDER; i++, rule->count++) {
            rule->depth[rule->count] = low + (high - low) * (1 + gauss[i].at) / 2;
            rule->weight[rule->count] = (high - low) / 2 * gauss[i].weight;
        }
    }
    for (int i = 0; i < rule->count; i++) {
        rule->weight[i] *= 2 * PI * (1 - rule->depth[i]) * lens_area(small, rule->depth[i]);
    }
}

/* The exact potentials of two disks in one plane, for m = 6 and 12. */
static void in_plane_potentials(const LensRule *rule, double gap, double potential[2]) {
    double sum6 = 0, sum12 = 0;
#pragma omp simd reduction(+ : sum6, sum12)
    for (int i = 0; i < rule->count; i++) {
        const double rho = 1 - rule->depth[i];
        const double inverse = 1 / ((gap + rule->depth[i]) * (1 + gap + rho));
        const double x = ((1 + gap) * (1 + gap) + rho * rho) * inverse;
        const double cube = inverse * inverse * inverse;
        sum6 += rule->weight[i] * cube * (1.5 * x * x - 0.5);
        sum12 += rule->weight[i] * cube * cube * x * ((63 * x * x - 70) * x * x + 15) / 8;
    }
    potential[0] = sum6;
    potential[1] = sum12;
}

static double piece_start(int index) {
    const int octave = (index - 1) / 4, quarter = (index - 1) % 4;
    return index == 0 ? 0 : ldexp(1 + quarter / 4.0, octave + FACTOR_LOWEST_OCTAVE);
}

static void ddapp_fit(const Scene *scene, const SceneFiber *x, const SceneFiber *y, void *into) {
    const double share = fmin(x->radius, y->radius) / (x->radius + y->radius);
    FactorTable *table = into;
    LensRule rule;
    lens_rule(scene->gauss, share, &rule);
    const double size = sqrt(share * (1 - share));
    const double constant[2] = {issip_constant(6) * size, issip_constant(12) * size};
    double at[FACTOR_TERMS];
    for (int i = 0; i < FACTOR_TERMS; i++) {
        at[i] = chebyshev_node(i, FACTOR_TERMS);
    }
    /* The last piece stays zero: beyond the table H is below 1e-24. */
    memset(table, 0, sizeof *table);
    for (int index = 0; index < FACTOR_PIECES - 1; index++) {
        FactorPiece *piece = &table->pieces[index];
        piece->centre = (piece_start(index) + piece_start(index + 1)) / 2;
        piece->scale = 2 / (piece_start(index + 1) - piece_start(index));
        double values[2][FACTOR_TERMS];
        for (int i = 0; i < FACTOR_TERMS; i++) {
            const double gap = piece->centre + at[i] / piece->scale;
            const double power = gap * gap * sqrt(gap), cube = gap * gap * gap;
            double potential[2];
            in_plane_potentials(&rule, gap, potential);
            values[0][i] = potential[0] * power / constant[0];
            values[1][i] = potential[1] * power * cube * cube / constant[1];
        }
        fit_polynomial(at, values[0], FACTOR_TERMS, piece->terms[0]);
        fit_polynomial(at, values[1], FACTOR_TERMS, piece->terms[1]);
    }
}

static bool ddapp_same_kind(const SceneFiber *x, const SceneFiber *y) {
    return x->radius == y->radius;
}

static void ddapp_tabulate(const Scene *scene, const PairLaw *law, double q1, double q2,
                           double values[3]) {
    DdappPair pair = {.issip.frame = {.offset = q1, .gap = q2}};
    for (int stage = 0; stage < LAW_STAGES; stage++) {
        ddapp_stage(stage, scene, law, 1, &pair);
    }
    const Slopes slopes = ddapp_slopes(&pair);
    memcpy(values, &slopes, sizeof slopes);
}

static LineLaw ddapp_line(const Scene *scene, const PairLaw *law, double gap) {
    const Factors h = factors_at(law, gap);
    return issip_line_times(scene, law, gap, h.value, h.rate, h.bend);
}

/* H is about (1 + r / R)^-3.5, so r (1 + r / R) takes the place of the ISSIP's r. */
static double ddapp_stiff_range(const Scene *scene, const SceneFiber *fiber, double density,
                                double stiffness) {
    const double range = issip_stiff_range(scene, fiber, density, stiffness);
    return 2 * range / (1 + sqrt(1 + 4 * range / fiber->radius));
}

/* H is a ratio, and its table is over a ratio. */
static void ddapp_narrow(const void *table, double length, float *rough) {
    (void)length;
    for (size_t i = 0; i < sizeof(FactorTable) / sizeof(double); i++) {
        rough[i] = (float)((const double *)table)[i];
    }
}

static const LawSetup ddapp_setup = {.title = "D-Dapp",
                                     .scales = {.decay = POWER6, .fade_power = DDAPP_FADE_POWER},
                                     .nonlinearity = ISSIP_NONLINEARITY,
                                     .prepare = issip_prepare,
                                     .table_bytes = sizeof(FactorTable),
                                     .same_kind = ddapp_same_kind,
                                     .fit = ddapp_fit,
                                     .rough_floats = sizeof(FactorTable) / sizeof(double),
                                     .narrow = ddapp_narrow,
                                     .tabulate = ddapp_tabulate,
                                     .line = ddapp_line,
                                     .range = issip_range,
                                     .stiff_range = ddapp_stiff_range,
                                     .pull = issip_pull};

#endif

#endif
