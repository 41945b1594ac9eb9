/* The points of a ray, and the sums over them, for every back end. Each lane holds a ray of its
 * own. Include real.h or simd/wide.h first. */
#ifndef FSNAP_KERNELS_QUADRATURE_RAY_H
#define FSNAP_KERNELS_QUADRATURE_RAY_H

#include "kernels/laws/law.h"

/* A Ray, lane by lane. */
typedef struct RayLanes {
    real at, weight, foot, width, low, high;
} RayLanes;

/* A Gauss point's place on the inner element, and its weight for both coordinates. */
KERNEL_INLINE real ray_place(const RayLanes *ray, GaussPoint gauss, real *weight) {
    const real half = 0.5 * (ray->high - ray->low), z = ray->low + half * (1 + gauss.at),
               zz = z * z;
    /* sinh and cosh of 8 atanh z are ratios of polynomials. */
    const real inverse = real_inverse(1.0 - zz), square = inverse * inverse;
    const real scale = 8.0 * ray->width * (square * square);
    const real even = 1.0 + zz * (28.0 + zz * (70.0 + zz * (28.0 + zz)));
    *weight = ray->weight * (half * gauss.weight) * (scale * inverse) * even;
    return ray->foot + scale * z * (1.0 + zz * (7.0 + zz * (7.0 + zz)));
}

/* What a pair gives: the gradient is that of the outer point. */
enum { FIELD_XX, FIELD_XY, FIELD_YY, FIELD_FX, FIELD_FY, FIELD_ENERGY, FIELDS };

/* One pair. The inner element's basis values and the fields are written `stride` apart. */
KERNEL_INLINE void ray_point(const Scene *scene, const PairLaw *law, Precision precision,
                             const Element *inner, int nodes, const double *positions,
                             const RayLanes *ray, const Station *outer, GaussPoint gauss,
                             real *values, real *fields, int stride) {
    real weight;
    Station station;
    station_at(inner, nodes, positions, ray_place(ray, gauss, &weight), &station);
    EACH_NODE (b, nodes) {
        values[b * stride] = station.basis.value[b];
    }
    ExactPair pair;
    PairStiffness k;
    exact_place(law, &outer->section, &station.section, &pair);
    UNROLLED
    for (int stage = 0; stage < LAW_STAGES; stage++) {
        exact_stage(stage, scene, law, weight * outer->jacobian * station.jacobian, &pair);
    }
    const PairForce force = exact_finish(FORCES_PAPER, precision, law, &pair, &k);
    fields[FIELD_FX * stride] = force.fx;
    fields[FIELD_FY * stride] = force.fy;
    fields[FIELD_ENERGY * stride] = force.energy;
    if (precision != NO_STIFFNESS) {
        fields[FIELD_XX * stride] = k.xx;
        fields[FIELD_XY * stride] = k.xy;
        fields[FIELD_YY * stride] = k.yy;
    }
}

enum { NODE_PAIRS = MAX_NODES * (MAX_NODES + 1) / 2 };

/* The place of nodes b >= c in a triangle. */
KERNEL_INLINE int node_pair(int b, int c) {
    return b * (b + 1) / 2 + c;
}

/* A field summed over a ray: as it is, times N_b of the inner element, and times N_b N_c. */
typedef struct RayMoments {
    real plain, first[MAX_NODES], second[NODE_PAIRS];
} RayMoments;

/* Point p's field is at p * step, and its values at p * step + b * stride. */
KERNEL_INLINE void ray_contract(const real *field, const real *values, int step, int stride,
                                int points, int nodes, bool second, RayMoments *sums) {
    sums->plain = real_splat(0);
    UNROLLED
    for (int b = 0; b < MAX_NODES; b++) {
        sums->first[b] = real_splat(0);
        EACH_NODE (c, b + 1) {
            sums->second[node_pair(b, c)] = real_splat(0);
        }
    }
    for (int p = 0; p < points; p++, field += step, values += step) {
        sums->plain += *field;
        EACH_NODE (b, nodes) {
            const real load = *field * values[b * stride];
            sums->first[b] += load;
            EACH_NODE (c, second ? b + 1 : 0) {
                sums->second[node_pair(b, c)] += load * values[c * stride];
            }
        }
    }
}

#endif
