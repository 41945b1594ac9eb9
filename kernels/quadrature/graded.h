/* The graded rule: quadrature points for one pair of elements. docs/theory.md explains it.
 *
 * Over the rectangle of the two coordinates the integrand is a ridge of width q2 along q1 = 0.
 * A cell far from the ridge gets a product of Gauss rules. A cell near it is swept by lines of
 * constant q1, spaced as q1 = width sinh(tau), with a few Gauss points on each. A cell where
 * neither fits is split. Orders come from the distance to the singularity at q1 = +-i q2. */
#ifndef FSNAP_KERNELS_QUADRATURE_GRADED_H
#define FSNAP_KERNELS_QUADRATURE_GRADED_H

#include "kernels/quadrature/bounds.h"

enum {
    GRADED_DEPTH = 24,
    GRADED_CELLS = 4096,    /* splits of one tile; only overlapping fibers come near this */
    GRADED_ROUGH_DEPTH = 7, /* splits spent on a jump in the integrand */
    GRADED_FLIP_DEPTH = 2,  /* and on one where sections are at right angles, outside the laws */
    GRADED_PRODUCT_POINTS = 64, /* a product rule up to this size beats the ridge rule */
    GRADED_ALONG = 12,          /* the highest order along the ridge */
    GRADED_PANELS = 24,
};

#define GRADED_CORE 1.3 /* |tau| of the ridge's core */
#define GRADED_TAIL 3.9 /* the longest panel of tau outside it */

/* In ln(force / tolerance): what is left out, what a glance may settle, and where a jump in the
 * integrand starts to count. */
#define GRADED_FAINT (-0.7)
#define GRADED_GLANCE 2.0
#define GRADED_ROUGH 0.0

/* Gauss's error bound is for a simple pole. The law's are of high order, and act as simple ones
 * this many times nearer: the attraction's, and the repulsion's. */
#define GRADED_MILD_POLE 1.2
#define GRADED_SHARP_POLE 1.6
/* The same where the gap closes along a cell, which puts the pole on the real axis. */
#define GRADED_MILD_RISE 1.5
#define GRADED_SHARP_RISE 2.5
/* A parabola that sags by b meets the pole as soon as a line that rises by sqrt(b scale / 2). */
#define GRADED_BEND 0.7
/* Across the ridge the pole's order costs a factor instead: its ln, in the core and the tails. */
#define GRADED_CORE_DIGITS 7.0
#define GRADED_TAIL_DIGITS 2.0
/* A cell that is kept at all is integrated to this, so that its sign is right. */
#define GRADED_FEWEST_DIGITS 0.5
/* A basis function counts as a pole over less than this share of its element, while the two poles
 * together leave an error that falls by this squared an order. */
#define GRADED_PART 0.8
#define GRADED_TAME 0.4
/* A side this much shorter than the other is not halved: that would make the cell no squarer. */
#define GRADED_SQUARE 0.55
/* Straight lines follow a ridge that strays from them by less than this share of its width. */
#define GRADED_STRAIGHT 0.25
/* Ratios that count as zero: of a steepness, and of a cell's sides when it is one section. */
#define GRADED_FLAT 1e-9
#define GRADED_SLIVER 1e-6

typedef struct Cell {
    double centre[2], half[2]; /* of X's and Y's coordinate */
    int depth;
} Cell;

/* `lines` times `points` quadrature points of the current cell. */
typedef struct Panel {
    double low, high; /* tau */
    int lines, points;
} Panel;

typedef struct Planner {
    const Scene *scene;
    const Element *elements[2];
    const Bounds *boxes[2];
    const double *anchor;
    PairLaw law;
    int terms[2];  /* of a polynomial that is as hard to integrate as each element's basis */
    double digits; /* ln(1 / tolerance) */
    double gap, per_gap, mean_gap; /* of the ReferenceGaps */
    Cell stack[3 * GRADED_DEPTH + 1];
    int waiting, splits;

    Cell cell;
    double offset, slope[2]; /* q1 = offset + slope . (a, b), for a and b from -1 to 1 */
    double per_slope[2];     /* 1 / |slope| */
    double width;            /* of the ridge; 0 for a product rule */
    Panel panels[GRADED_PANELS];
    int panel_count;
} Planner;

/* What nine samples tell of a cell. */
typedef struct Survey {
    double length[2]; /* half lengths */
    double least_gap; /* with the floor */
    double nearest;   /* the smallest r */
    double rise;      /* linear change of the gap from the centre to the edge */
    double bend;      /* what is not linear, in q1 and q2 */
    bool rough;       /* the integrand jumps: the floor acts in part, or the frame flips */
} Survey;

/* The logarithm to 0.004, which is enough to choose an order. It is continuous, and the same on
 * every device. */
KERNEL_INLINE double quick_log(double value) {
    const int64_t unit = (int64_t)1 << 52;
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const double fraction = (double)(bits & (unit - 1)) * 0x1p-52;
    return M_LN2 * ((double)bits * 0x1p-52 - 1023 + 0.3466 * fraction * (1 - fraction));
}

KERNEL_FUNCTION void planner_start(Planner *planner, const Scene *scene, const Rule *rule,
                                   const double *anchor, const Bounds *boxes,
                                   ReferenceGaps reference, const Cluster *x, const Cluster *y) {
    planner->scene = scene;
    planner->elements[0] = &scene->elements[x->element];
    planner->elements[1] = &scene->elements[y->element];
    planner->boxes[0] = &boxes[x->element];
    planner->boxes[1] = &boxes[y->element];
    for (int side = 0; side < 2; side++) {
        /* Three samples a side see little of a high degree's or a weight's own wiggles. */
        const Element *element = planner->elements[side];
        planner->terms[side] =
            element->nodes + 2 * (element->nodes > USUAL_NODES) + 4 * element->rational;
    }
    planner->anchor = anchor;
    planner->law = pair_law(scene, planner->elements[0]->fiber, planner->elements[1]->fiber);
    planner->digits = -quick_log(rule->tolerance);
    planner->gap = reference.gap;
    planner->mean_gap = smaller(reference.gap, reference.mean);
    planner->per_gap = 1 / larger(planner->gap, planner->law.floor);
    const Cell whole = {{(x->low + x->high) / 2, (y->low + y->high) / 2},
                        {(x->high - x->low) / 2, (y->high - y->low) / 2},
                        0};
    planner->stack[0] = whole;
    planner->waiting = 1;
    planner->splits = planner->panel_count = 0;
    planner->offset = planner->width = 0;
    for (int side = 0; side < 2; side++) {
        planner->slope[side] = planner->per_slope[side] = 0;
    }
}

/* The least-squares plane through 3 by 3 values; returns the largest miss. */
KERNEL_INLINE double plane_through(double values[3][3], double *mean, double slope[2]) {
    *mean = slope[0] = slope[1] = 0;
    for (int k = 0; k < 3; k++) {
        *mean += (values[k][0] + values[k][1] + values[k][2]) * (1.0 / 9);
        slope[0] += (values[2][k] - values[0][k]) * (1.0 / 6);
        slope[1] += (values[k][2] - values[k][0]) * (1.0 / 6);
    }
    double miss = 0;
    UNROLLED
    for (int k = 0; k < 9; k++) {
        const int a = k / 3 - 1, b = k % 3 - 1;
        miss = larger(miss, fabs(values[a + 1][b + 1] - *mean - slope[0] * a - slope[1] * b));
    }
    return miss;
}

KERNEL_FUNCTION Survey planner_survey(Planner *planner) {
    Section sections[2][3];
    Survey survey;
    for (int side = 0; side < 2; side++) {
        const Element *element = planner->elements[side];
        for (int k = 0; k < 3; k++) {
            const double xi = planner->cell.centre[side] + (k - 1) * planner->cell.half[side];
            sections[side][k] = section_of(element, planner->anchor, xi);
        }
        survey.length[side] = planner->cell.half[side] * element->length / 2;
    }
    double offsets[3][3], gaps[3][3], least = INFINITY;
    const double way = pair_cosine(&sections[0][1], &sections[1][1]);
    int floored = 0, opposed = 0, left = 0;
    for (int k = 0; k < 9; k++) {
        const Section *x = &sections[0][k / 3], *y = &sections[1][k % 3];
        const PairFrame frame = pair_frame_as(x, y, planner->law.radii, way);
        const double turned = frame.tx * x->tx + frame.ty * x->ty;
        offsets[k / 3][k % 3] = real_flip(frame.offset, turned);
        gaps[k / 3][k % 3] = larger(frame.gap, planner->law.floor);
        least = smaller(least, frame.gap);
        floored += frame.gap < planner->law.floor;
        opposed += pair_cosine(x, y) < 0;
        left += turned < 0;
    }
    double mean, rise[2];
    const double twist = plane_through(offsets, &planner->offset, planner->slope);
    const double sag = plane_through(gaps, &mean, rise);
    const double aside = larger(0, fabs(planner->offset) - fabs(planner->slope[0]) -
                                       fabs(planner->slope[1]) - twist);
    survey.least_gap = larger(least - sag / 2, planner->law.floor);
    survey.nearest = sqrt(aside * aside + survey.least_gap * survey.least_gap);
    survey.rise = fabs(rise[0]) + fabs(rise[1]);
    survey.bend = twist + sag;
    survey.rough = (floored < 9 && least - sag < planner->law.floor) ||
                   (opposed % 9 != 0 && planner->cell.depth < GRADED_FLIP_DEPTH) ||
                   (left % 9 != 0 && floored == 0);
    return survey;
}

/* ln of how far below the reference force the force from around r lies. */
KERNEL_INLINE double planner_faintness(const Planner *planner, double r) {
    return r > planner->gap ? planner->scene->scales.decay * quick_log(r * planner->per_gap) : 0.0;
}

/* ln(1 / tolerance), corrected for how the law fades with the gap. */
KERNEL_INLINE double planner_digits(const Planner *planner, double gap) {
    const Scene *scene = planner->scene;
    const double ratio =
        law_fade(scene->law, planner->law.radii, gap, planner->mean_gap, planner->gap);
    return planner->digits - scene->scales.fade_power * quick_log(ratio);
}

/* A Gauss order for a basis function over a share of its element, times a function whose Gauss
 * error falls by reach^2 an order. */
KERNEL_INLINE int gauss_order(double digits, double reach, int nodes, double share) {
    digits = larger(digits, GRADED_FEWEST_DIGITS);
    double order = 0.5 * (nodes - 1) + digits / (2 * quick_log(reach));
    if (share < GRADED_PART && 1 / reach + share / 2 < GRADED_TAME) {
        /* Over a short range the polynomial is as tame as a distant pole. */
        order = smaller(order, 0.5 - digits / (2 * quick_log(1 / reach + share / 2)));
    }
    return order > 0 && order < MAX_GAUSS ? (int)order + 1 : MAX_GAUSS;
}

/* The reach for a singularity 1 / steepness half lengths away. */
KERNEL_INLINE double reach_of(double steepness) {
    steepness = larger(steepness, GRADED_FLAT);
    return (1 + sqrt(1 + steepness * steepness)) / steepness;
}

KERNEL_INLINE double tau_of(double ratio) {
    return real_flip(log(fabs(ratio) + sqrt(1 + ratio * ratio)), ratio);
}

/* Panels of tau between two values of q1 at which the lines meet a corner of the cell. */
KERNEL_FUNCTION void planner_sweep(Planner *planner, double low, double high, double digits,
                                   double along_reach) {
    const double width = planner->width;
    const double short_side = smaller(fabs(planner->slope[0]), fabs(planner->slope[1]));
    const double extent = fabs(planner->slope[0]) + fabs(planner->slope[1]);
    const double share = larger(planner->cell.half[0], planner->cell.half[1]);
    const int nodes = planner->terms[0] > planner->terms[1] ? planner->terms[0] : planner->terms[1];
    const double cuts[4] = {low, smaller(larger(-GRADED_CORE, low), high),
                            smaller(larger(GRADED_CORE, low), high), high};
    for (int zone = 0; zone < 3; zone++) {
        const double span = cuts[zone + 1] - cuts[zone];
        const int parts = span > 0 ? (span > GRADED_TAIL ? 2 : 1) : 0;
        for (int part = 0; part < parts; part++) {
            Panel panel = {cuts[zone] + span * part / parts, cuts[zone] + span * (part + 1) / parts,
                           0, 0};
            const double grow[2] = {exp(panel.low), exp(panel.high)};
            const double from = width * (grow[0] - 1 / grow[0]) / 2;
            const double to = width * (grow[1] - 1 / grow[1]) / 2;
            const double aside = larger(0, larger(from, -to));
            const double r = sqrt(aside * aside + width * width);
            /* Lines shorten toward the corners, and there count for little. */
            const double inside =
                extent - larger(0, larger(from - planner->offset, planner->offset - to));
            const double length = inside < 2 * short_side ? inside / (2 * short_side) : 1.0;
            const double weight = length * smaller(1, (to - from) / r);
            const double needed = digits - planner_faintness(planner, r) + quick_log(weight);
            if (!(weight > 0 && needed > -planner->digits)) {
                continue;
            }
            const double size = panel.high - panel.low;
            const double ellipse = (sqrt(panel.low * panel.low + PI * PI / 4) +
                                    sqrt(panel.high * panel.high + PI * PI / 4)) /
                                   size;
            const double across_reach = ellipse + sqrt(ellipse * ellipse - 1);
            panel.lines =
                gauss_order(needed + (zone == 1 ? GRADED_CORE_DIGITS : GRADED_TAIL_DIGITS),
                            across_reach, nodes, share * (to - from) / (2 * extent));
            panel.points = gauss_order(needed, along_reach / length, nodes,
                                       share * length * (short_side > GRADED_SLIVER * extent));
            planner->panels[planner->panel_count++] = panel;
        }
    }
}

KERNEL_FUNCTION void planner_ridge(Planner *planner, const Survey *survey, double digits,
                                   double along_reach) {
    const double a = fabs(planner->slope[0]), b = fabs(planner->slope[1]);
    const double corners[4] = {-a - b, -fabs(a - b), fabs(a - b), a + b};
    planner->per_slope[0] = a > 0 ? 1 / a : 0;
    planner->per_slope[1] = b > 0 ? 1 / b : 0;
    planner->width = larger(survey->least_gap, survey->nearest / 2);
    double low = tau_of((planner->offset + corners[0]) / planner->width);
    for (int k = 1; k < 4; k++) {
        const double high = tau_of((planner->offset + corners[k]) / planner->width);
        planner_sweep(planner, low, high, digits, along_reach);
        low = high;
    }
}

/* Halves the cell in each direction that is not much the shorter. */
KERNEL_FUNCTION void planner_split(Planner *planner, const Survey *survey) {
    const bool cut[2] = {survey->length[0] > GRADED_SQUARE * survey->length[1],
                         survey->length[1] > GRADED_SQUARE * survey->length[0]};
    for (int k = 0; k < 4; k++) {
        const int upper[2] = {k / 2, k % 2};
        if ((upper[0] && !cut[0]) || (upper[1] && !cut[1])) {
            continue;
        }
        Cell child = planner->cell;
        child.depth++;
        for (int side = 0; side < 2; side++) {
            if (cut[side]) {
                child.half[side] /= 2;
                child.centre[side] += (2 * upper[side] - 1) * child.half[side];
            }
        }
        planner->stack[planner->waiting++] = child;
    }
    planner->splits++;
}

/* Gives the current cell its panels, or splits it, or finds that it adds nothing. */
KERNEL_FUNCTION void planner_decide(Planner *planner) {
    const Survey survey = planner_survey(planner);
    const double r = survey.nearest;
    const double digits = planner_digits(planner, survey.least_gap);
    const double scale =
        law_length_scale(planner->scene->law, planner->law.radii, r, survey.least_gap);
    const double needed = digits - planner_faintness(planner, r);
    if (needed < GRADED_FAINT) {
        return;
    }
    const bool last = planner->cell.depth >= GRADED_DEPTH || planner->splits >= GRADED_CELLS;
    const double longest = larger(survey.length[0], survey.length[1]);
    if (survey.rough && planner->cell.depth < GRADED_ROUGH_DEPTH && !last &&
        needed + quick_log(longest / r) > GRADED_ROUGH) {
        planner_split(planner, &survey);
        return;
    }
    /* The repulsion has the sharper singularity, but only counts when it is not yet small. */
    const bool sharp =
        needed + quick_log(law_repulsion_share(planner->scene->law, &planner->law, r)) > 0;
    const double steepness = (sharp ? GRADED_SHARP_RISE : GRADED_MILD_RISE) *
                             (survey.rise + GRADED_BEND * sqrt(survey.bend * scale)) / scale;
    Panel product = {0, 0, 0, 0};
    int orders[2];
    for (int side = 0; side < 2; side++) {
        const double own = (sharp ? GRADED_SHARP_POLE : GRADED_MILD_POLE) * survey.length[side] / r;
        orders[side] = gauss_order(needed, reach_of(larger(own, steepness)), planner->terms[side],
                                   planner->cell.half[side]);
    }
    product.lines = orders[0];
    product.points = orders[1];
    const double along_reach = reach_of(steepness);
    const bool fits = orders[0] < MAX_GAUSS && orders[1] < MAX_GAUSS;
    const bool straight = needed < 2 * quick_log(along_reach) * (GRADED_ALONG - 3) &&
                          survey.bend < GRADED_STRAIGHT * r &&
                          fabs(planner->slope[0]) + fabs(planner->slope[1]) > longest / 2;
    if (last || (fits && (orders[0] * orders[1] <= GRADED_PRODUCT_POINTS || !straight))) {
        planner->width = 0;
        planner->panels[planner->panel_count++] = product;
    } else if (straight) {
        planner_ridge(planner, &survey, digits, along_reach);
    } else {
        planner_split(planner, &survey);
    }
}

/* Most tiles are far and faint. The boxes of their elements are enough to give them a product rule,
 * or none. Returns false if the tile needs a closer look. */
KERNEL_FUNCTION bool planner_glance(Planner *planner, const Bounds *x, const Bounds *y) {
    const double radii = planner->law.radii;
    const double r = sqrt(smaller(bounds_outside(x, y, radii), bounds_outside(y, x, radii)));
    const double longest = larger(x->half[0], y->half[0]);
    if (!(r > 2 * longest)) {
        return false;
    }
    const double gap = planner->scene->scales.fade_power > 0 ? bounds_gap(x, y) : 0;
    const double needed = planner_digits(planner, gap) - planner_faintness(planner, r);
    if (needed + quick_log(longest / r) > GRADED_GLANCE) {
        return false;
    }
    const double reach = reach_of(GRADED_MILD_POLE * longest / r);
    const Panel product = {0, 0,
                           gauss_order(needed, reach, planner->terms[0], planner->cell.half[0]),
                           gauss_order(needed, reach, planner->terms[1], planner->cell.half[1])};
    planner->width = 0;
    planner->panels[0] = product;
    planner->panel_count = needed >= GRADED_FAINT;
    return true;
}

/* Moves on to the next cell that has panels; false when the tile is done. */
KERNEL_FUNCTION bool planner_next(Planner *planner) {
    planner->panel_count = 0;
    while (planner->panel_count == 0 && planner->waiting > 0) {
        planner->cell = planner->stack[--planner->waiting];
        if (planner->cell.depth > 0 ||
            !planner_glance(planner, planner->boxes[0], planner->boxes[1])) {
            planner_decide(planner);
        }
    }
    return planner->panel_count > 0;
}

/* The points of a line are at centre + g * half, with weight times the Gauss weight of g. */
typedef struct Line {
    double centre[2], half[2];
    double weight;
} Line;

KERNEL_INLINE Line planner_line(const Planner *planner, const Panel *panel, int index) {
    const GaussPoint gauss = gauss_rule(planner->scene->gauss, panel->lines)[index];
    double centre[2] = {gauss.at, 0}, half[2] = {0, 1}, weight = gauss.weight;
    if (planner->width > 0) {
        const double size = (panel->high - panel->low) / 2;
        const double grow = exp(panel->low + size * (1 + gauss.at));
        const double level = planner->width * (grow - 1 / grow) / 2 - planner->offset;
        /* The line runs along the coordinate on which q1 depends less. */
        const bool along_y = fabs(planner->slope[1]) < fabs(planner->slope[0]);
        const double weak = planner->slope[along_y], strong = planner->slope[!along_y];
        const double ahead = real_flip(level, weak), room = fabs(strong), step = fabs(weak);
        const double per_step = planner->per_slope[along_y],
                     per_room = planner->per_slope[!along_y];
        const double low = ahead - room > -step ? (ahead - room) * per_step : -1.0;
        const double high = ahead + room < step ? (ahead + room) * per_step : 1.0;
        const double middle = (low + high) / 2, reach = larger(0, high - low) / 2;
        const double per_strong = real_flip(per_room, strong);
        const double other = (level - weak * middle) * per_strong,
                     drift = -weak * reach * per_strong;
        centre[0] = along_y ? other : middle;
        centre[1] = along_y ? middle : other;
        half[0] = along_y ? drift : reach;
        half[1] = along_y ? reach : drift;
        weight *= size * planner->width * (grow + 1 / grow) / 2 * reach * per_room;
    }
    const Cell *cell = &planner->cell;
    const Line line = {
        {cell->centre[0] + cell->half[0] * centre[0], cell->centre[1] + cell->half[1] * centre[1]},
        {cell->half[0] * half[0], cell->half[1] * half[1]},
        weight * cell->half[0] * cell->half[1]};
    return line;
}

#endif
