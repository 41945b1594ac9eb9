#include "kernels/fit.h"

#include <string.h>

enum {
    MOST_TERMS = FACTOR_TERMS > SHAPE_TERMS ? FACTOR_TERMS : SHAPE_TERMS,
    PANEL_ORDER = 12,
    EDGE_PANELS = 18, /* halvings of sqrt(1 - rho): down to 1e-11 of the radii */
    KINK_PANELS = 6,
    INNER_PANELS = 20,
    LENS_POINTS = PANEL_ORDER * (EDGE_PANELS + KINK_PANELS + INNER_PANELS),
};

/* The Legendre polynomial of a degree, and the one below it. */
static double legendre(int degree, double x, double *below) {
    double value = 1;
    *below = 0;
    for (int k = 1; k <= degree; k++) {
        const double next = ((2 * k - 1) * x * value - (k - 1) * *below) / k;
        *below = value;
        value = next;
    }
    return value;
}

void fit_gauss_rules(GaussRules *rules) {
    GaussPoint *points = rules->points;
    for (int order = 1; order <= MAX_GAUSS; points += order++) {
        for (int i = 0; i < (order + 1) / 2; i++) {
            double x = cos(PI * (i + 0.75) / (order + 0.5)), slope = 1, below;
            for (int iteration = 0; iteration < 8; iteration++) {
                const double value = legendre(order, x, &below);
                slope = order * (x * value - below) / (x * x - 1);
                x -= value / slope;
            }
            const double weight = 2 / ((1 - x * x) * slope * slope);
            points[i] = (GaussPoint){-x, weight};
            points[order - 1 - i] = (GaussPoint){x, weight};
        }
    }
}

double law_constant(int m) {
    return pow(2, 2.5 - m) * pow(PI, 1.5) * tgamma(m - 3.5) / pow(tgamma(m / 2.0), 2);
}

double law_line_integral(int m) {
    return 4 * sqrt(PI) * tgamma(m / 2.0) / ((2 * m - 9) * tgamma((m - 1) / 2.0));
}

static double chebyshev_node(int index, int count) {
    return cos(PI * (index + 0.5) / count);
}

/* The polynomial through count points, in powers of x, by divided differences. */
static void interpolate(const double *x, const double *values, int count, double *terms) {
    memcpy(terms, values, (size_t)count * sizeof *terms);
    for (int i = 1; i < count; i++) {
        for (int k = count - 1; k >= i; k--) {
            terms[k] = (terms[k] - terms[k - 1]) / (x[k] - x[k - i]);
        }
    }
    for (int i = count - 2; i >= 0; i--) {
        for (int k = i; k < count - 1; k++) {
            terms[k] -= x[i] * terms[k + 1];
        }
    }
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
    interpolate(u, values, SHAPE_TERMS, value);
    interpolate(u, slopes, SHAPE_TERMS, slope);
}

void fit_law_shape(LawShape *shape) {
    fit_shape(6, shape->value6, shape->slope6);
    fit_shape(12, shape->value12, shape->slope12);
}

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

void fit_factor_table(const GaussRules *rules, double share, FactorTable *table) {
    LensRule rule;
    lens_rule(rules, share, &rule);
    const double size = sqrt(share * (1 - share));
    const double constant[2] = {law_constant(6) * size, law_constant(12) * size};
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
        double values[2][MOST_TERMS];
        for (int i = 0; i < FACTOR_TERMS; i++) {
            const double gap = piece->centre + at[i] / piece->scale;
            const double power = gap * gap * sqrt(gap), cube = gap * gap * gap;
            double potential[2];
            in_plane_potentials(&rule, gap, potential);
            values[0][i] = potential[0] * power / constant[0];
            values[1][i] = potential[1] * power * cube * cube / constant[1];
        }
        interpolate(at, values[0], FACTOR_TERMS, piece->terms[0]);
        interpolate(at, values[1], FACTOR_TERMS, piece->terms[1]);
    }
}
