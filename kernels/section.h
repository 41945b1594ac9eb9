/* A cross section of an element: its basis functions, place and direction. */
#ifndef FSNAP_KERNELS_SECTION_H
#define FSNAP_KERNELS_SECTION_H

#include "kernels/layout.h"

typedef struct Basis {
    real value[MAX_NODES];
    real slope[MAX_NODES]; /* d/dxi; in a Station, d/ds along the deformed axis */
} Basis;

typedef struct Section {
    real x, y;
    real tx, ty; /* unit tangent */
    real arc;    /* about the reference length from the start of the fiber; only in a Station */
} Section;

/* A quadrature point. Moving node a by d moves it by value[a] d and turns it by slope[a] n.d. */
typedef struct Station {
    Section section;
    Basis basis;
    real jacobian; /* reference length per unit of xi */
} Station;

/* Loops over nodes run to MAX_NODES under a test so that they unroll and arrays stay in
 * registers, whether or not the count is known when compiling. */
#define EACH_NODE(a, nodes)                                                                        \
    UNROLLED                                                                                       \
    for (int a = 0; (a) < MAX_NODES; (a)++) /* NOLINT(bugprone-macro-parentheses) */               \
        if ((a) < (nodes))

KERNEL_INLINE void basis_at(const Element *element, int nodes, real xi, Basis *basis) {
    real weight = real_splat(0), weight_slope = real_splat(0);
    UNROLLED
    for (int a = 0; a < MAX_NODES; a++) {
        basis->value[a] = basis->slope[a] = real_splat(0);
    }
    EACH_NODE (a, nodes) {
        const double *terms = element->shape[a];
        real slope = real_splat(terms[nodes - 1]);
        real value = slope * xi + terms[nodes - 2];
        for (int k = nodes - 3; k >= 0; k--) {
            slope = slope * xi + value;
            value = value * xi + terms[k];
        }
        basis->value[a] = value;
        basis->slope[a] = slope;
    }
    if (element->rational) {
        EACH_NODE (a, nodes) {
            weight += basis->value[a];
            weight_slope += basis->slope[a];
        }
        const real inverse = real_inverse(weight);
        EACH_NODE (a, nodes) {
            basis->value[a] *= inverse;
            basis->slope[a] = (basis->slope[a] - basis->value[a] * weight_slope) * inverse;
        }
    }
}

/* The section for the element's control points; returns dxi/ds. Sums are taken relative to the
 * first point, since gaps are far smaller than coordinates. */
KERNEL_INLINE real section_at(const Basis *basis, int nodes, const double *points,
                              Section *section) {
    real x = real_splat(0), y = x, tx = x, ty = x;
    EACH_NODE (a, nodes) {
        if (a > 0) {
            const double dx = points[2 * a] - points[0], dy = points[2 * a + 1] - points[1];
            x += basis->value[a] * dx;
            y += basis->value[a] * dy;
            tx += basis->slope[a] * dx;
            ty += basis->slope[a] * dy;
        }
    }
    const real inverse = real_inverse_sqrt(tx * tx + ty * ty);
    section->x = x + points[0];
    section->y = y + points[1];
    section->arc = real_splat(0);
    section->tx = tx * inverse;
    section->ty = ty * inverse;
    return inverse;
}

/* positions holds every control point of the scene. */
KERNEL_INLINE void station_at(const Element *element, int nodes, const double *positions, real xi,
                              Station *station) {
    basis_at(element, nodes, xi, &station->basis);
    station->jacobian = real_splat(element->jacobian);
    if (element->jacobian == 0) {
        Section unloaded;
        station->jacobian =
            real_inverse(section_at(&station->basis, nodes, element->reference[0], &unloaded));
    }
    const real inverse =
        section_at(&station->basis, nodes, positions + 2 * element->first, &station->section);
    station->section.arc = element->arc + xi * (element->length / 2);
    EACH_NODE (a, nodes) {
        station->basis.slope[a] *= inverse;
    }
}

KERNEL_FUNCTION Section section_of(const Element *element, const double *positions, real xi) {
    Basis basis;
    Section section;
    if (element->nodes == USUAL_NODES) {
        basis_at(element, USUAL_NODES, xi, &basis);
        section_at(&basis, USUAL_NODES, positions + 2 * element->first, &section);
    } else {
        basis_at(element, element->nodes, xi, &basis);
        section_at(&basis, element->nodes, positions + 2 * element->first, &section);
    }
    return section;
}

#endif
