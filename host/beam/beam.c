#include "host/beam/beam.h"

#include "host/algebra/vector.h"

/* A bent element cannot keep its length at every Gauss point, and would lock. So only as many modes
 * of its axial strain as it has unknowns to stretch with get the whole stiffness. The rest get this
 * times EI / h^2, if that is less: enough to be as stiff as its bending. */
#define SURPLUS_STIFFNESS 100

/* What is constant at a Gauss point. Derivatives are scaled to the reference length there. */
typedef struct BeamPoint {
    double first[MAX_NODES], second[MAX_NODES]; /* of the basis */
    double a[2], b[2];                          /* of the reference axis */
    double curvature;
    double weight;           /* reference length */
    double modes[MAX_NODES]; /* polynomials in xi, orthonormal over the element */
} BeamPoint;

/* The deformed axis at a point: a = x', t = a / |a|, n its normal, x'' = along t + across n. */
typedef struct Strain {
    double a[2], t[2], n[2], per_speed;
    double along, across;
    double axial, bending;
} Strain;

/* Differences from the first node keep a large common motion out of the sums. */
static inline void derivatives(const BeamPoint *point, int nodes, const double *field,
                               double first[2], double second[2]) {
    double sums[4] = {0};
    for (int k = 1; k < nodes; k++) {
        const double dx = field[2 * k] - field[0], dy = field[2 * k + 1] - field[1];
        sums[0] += point->first[k] * dx;
        sums[1] += point->first[k] * dy;
        sums[2] += point->second[k] * dx;
        sums[3] += point->second[k] * dy;
    }
    vector_copy(first, sums, 2);
    vector_copy(second, sums + 2, 2);
}

static inline Strain strain_at(const BeamPoint *point, int nodes, const double *displacement) {
    double u1[2], u2[2];
    derivatives(point, nodes, displacement, u1, u2);
    Strain s = {.a = {point->a[0] + u1[0], point->a[1] + u1[1]}};
    const double b[2] = {point->b[0] + u2[0], point->b[1] + u2[1]};
    s.per_speed = 1 / vector_norm(s.a, 2);
    s.t[0] = s.n[1] = s.a[0] * s.per_speed;
    s.t[1] = s.a[1] * s.per_speed;
    s.n[0] = -s.t[1];
    s.along = vector_dot(b, s.t, 2);
    s.across = vector_dot(b, s.n, 2);
    s.axial = vector_dot(point->a, u1, 2) + vector_dot(u1, u1, 2) / 2;
    s.bending = s.across - point->curvature;
    return s;
}

static BeamPoint point_at(const Element *element, double xi, double weight, double *values) {
    BeamPoint point = {0};
    double sum[3] = {0};
    for (int a = 0; a < element->nodes; a++) {
        values[a] = 0;
        for (int k = element->nodes - 1; k >= 0; k--) {
            point.second[a] = point.second[a] * xi + 2 * point.first[a];
            point.first[a] = point.first[a] * xi + values[a];
            values[a] = values[a] * xi + element->shape[a][k];
        }
        sum[0] += values[a];
        sum[1] += point.first[a];
        sum[2] += point.second[a];
    }
    for (int a = 0; element->rational && a < element->nodes; a++) {
        values[a] /= sum[0];
        point.first[a] = (point.first[a] - values[a] * sum[1]) / sum[0];
        point.second[a] =
            (point.second[a] - 2 * point.first[a] * sum[1] - values[a] * sum[2]) / sum[0];
    }
    derivatives(&point, element->nodes, element->reference[0], point.a, point.b);
    const double speed = vector_norm(point.a, 2);
    vector_scale(point.first, 1 / speed, MAX_NODES);
    vector_scale(point.second, 1 / (speed * speed), MAX_NODES);
    vector_scale(point.a, 1 / speed, 2);
    vector_scale(point.b, element->jacobian > 0 ? 0 : 1 / (speed * speed), 2);
    const double at_rest[2 * MAX_NODES] = {0};
    point.curvature = strain_at(&point, element->nodes, at_rest).across;
    point.weight = weight * speed;
    return point;
}

static double *mass_of(const Beams *beams, int element) {
    return beams->masses + element * beams->mesh->most_nodes * beams->mesh->most_nodes;
}

/* Gram-Schmidt on the powers of xi. */
static void find_modes(BeamPoint *points, const GaussPoint *gauss, int order, int modes) {
    for (int k = 0; k < modes; k++) {
        for (int g = 0; g < order; g++) {
            points[g].modes[k] = k > 0 ? gauss[g].at * points[g].modes[k - 1] : 1;
        }
        for (int j = 0; j <= k; j++) {
            double product = 0;
            for (int g = 0; g < order; g++) {
                product += points[g].weight * points[g].modes[k] * points[g].modes[j];
            }
            for (int g = 0; g < order; g++) {
                points[g].modes[k] = j < k ? points[g].modes[k] - product * points[g].modes[j]
                                           : points[g].modes[k] / sqrt(product);
            }
        }
    }
}

static int modes_of(const Fiber *fiber) {
    return fiber->degree - fiber->continuity;
}

/* The share of EA that the other modes get. */
static double surplus_share(const Fiber *fiber, const Element *element) {
    return smaller(1, SURPLUS_STIFFNESS * fiber->bending_stiffness /
                          (fiber->axial_stiffness * element->length * element->length));
}

/* From an element's axial strains at its Gauss points to those that EA multiplies. */
static inline void relax(const Beams *beams, int e, double *strains) {
    const Fiber *fiber = mesh_fiber(beams->mesh, e);
    const BeamPoint *points = beams->points + e * beams->order;
    const double share = surplus_share(fiber, &beams->mesh->elements[e]);
    const int modes = share < 1 ? modes_of(fiber) : 0;
    double amounts[MAX_NODES] = {0};
    for (int g = 0; g < beams->order; g++) {
        vector_add(amounts, points[g].weight * strains[g], points[g].modes, modes);
    }
    for (int g = 0; g < beams->order; g++) {
        strains[g] = share * strains[g] + (1 - share) * vector_dot(amounts, points[g].modes, modes);
    }
}

bool beams_create(Beams *beams, const Mesh *mesh, fsnap_error *error) {
    *beams =
        (Beams){.mesh = mesh, .order = mesh->most_nodes > 5 ? mesh->most_nodes : 5, .threads = 1};
    beams->energies = TAKE(&beams->arena, double, mesh->model->fiber_count);
    beams->points = TAKE(&beams->arena, BeamPoint, mesh->element_count * beams->order);
    beams->masses =
        TAKE(&beams->arena, double, mesh->element_count * mesh->most_nodes * mesh->most_nodes);
    beams->shares = TAKE(&beams->arena, double, mesh->node_count);
    if (beams->arena.failed) {
        return out_of_memory(error);
    }
    const GaussPoint *gauss = gauss_rule(mesh->gauss, beams->order);
    for (int e = 0; e < mesh->element_count; e++) {
        const Element *element = &mesh->elements[e];
        const Fiber *fiber = mesh_fiber(mesh, e);
        const double density = fiber->rigid ? 0 : fiber->mass_per_length;
        for (int g = 0; g < beams->order; g++) {
            double values[MAX_NODES];
            const BeamPoint point = point_at(element, gauss[g].at, gauss[g].weight, values);
            beams->points[e * beams->order + g] = point;
            vector_add(beams->shares + element->first, point.weight, values, element->nodes);
            for (int a = 0; a < element->nodes; a++) {
                vector_add(mass_of(beams, e) + a * element->nodes,
                           density * point.weight * values[a], values, element->nodes);
            }
        }
        find_modes(beams->points + e * beams->order, gauss, beams->order, modes_of(fiber));
    }
    return true;
}

void beams_destroy(Beams *beams) {
    arena_free(&beams->arena);
}

/* The weighted stiffnesses and stresses at a point, and the velocity's derivatives. */
typedef struct Stress {
    double stretch_stiffness, bend_stiffness;
    double axial, moment;
    double v1[2], v2[2];
} Stress;

/* Of all the points of an element; returns its strain energy. */
static inline double element_stresses(const Beams *beams, int e, const double *displacement,
                                      const Viscosity *viscosity, Strain *strains,
                                      Stress *stresses) {
    const Element *element = &beams->mesh->elements[e];
    const Fiber *fiber = mesh_fiber(beams->mesh, e);
    const BeamPoint *points = beams->points + e * beams->order;
    double axial[MAX_NODES], rates[MAX_NODES], energy = 0;
    for (int g = 0; g < beams->order; g++) {
        const Strain *s = &strains[g];
        Stress *stress = &stresses[g];
        strains[g] = strain_at(&points[g], element->nodes, displacement + 2 * element->first);
        *stress = (Stress){.stretch_stiffness = fiber->axial_stiffness * points[g].weight,
                           .bend_stiffness = fiber->bending_stiffness * points[g].weight};
        double bending = s->bending;
        axial[g] = s->axial;
        if (viscosity) {
            derivatives(&points[g], element->nodes, viscosity->velocity + 2 * element->first,
                        stress->v1, stress->v2);
            rates[g] = viscosity->time * vector_dot(s->a, stress->v1, 2);
            bending +=
                viscosity->time * (vector_dot(s->n, stress->v2, 2) -
                                   s->along * s->per_speed * vector_dot(s->n, stress->v1, 2));
        }
        stress->moment = stress->bend_stiffness * bending;
    }
    relax(beams, e, axial);
    if (viscosity) {
        relax(beams, e, rates);
    }
    for (int g = 0; g < beams->order; g++) {
        const Strain *s = &strains[g];
        stresses[g].axial =
            stresses[g].stretch_stiffness * (viscosity ? axial[g] + rates[g] : axial[g]);
        energy += stresses[g].stretch_stiffness * axial[g] * s->axial +
                  stresses[g].bend_stiffness * s->bending * s->bending;
    }
    return energy / 2;
}

static double add_fiber_forces(const Beams *beams, const FiberMesh *span,
                               const double *displacement, const Viscosity *viscosity,
                               double *force) {
    const Mesh *mesh = beams->mesh;
    double energy = 0;
    for (int e = span->first_element; e < span->first_element + span->elements; e++) {
        const Element *element = &mesh->elements[e];
        if (mesh_fiber(mesh, e)->rigid) {
            continue;
        }
        Strain strains[MAX_NODES];
        Stress stresses[MAX_NODES];
        energy += element_stresses(beams, e, displacement, viscosity, strains, stresses);
        for (int g = 0; g < beams->order; g++) {
            const BeamPoint *point = &beams->points[e * beams->order + g];
            const Strain *s = &strains[g];
            double on_first[2], on_second[2];
            vector_mix(on_first, stresses[g].axial, s->a,
                       -stresses[g].moment * s->along * s->per_speed, s->n, 2);
            vector_mix(on_second, stresses[g].moment, s->n, 0, s->n, 2);
            double *to = force + 2 * element->first;
            for (int a = 0; a < element->nodes; a++) {
                to[2 * a] += point->first[a] * on_first[0] + point->second[a] * on_second[0];
                to[2 * a + 1] += point->first[a] * on_first[1] + point->second[a] * on_second[1];
            }
        }
    }
    return energy;
}

/* Fibers share no nodes, so threads may take one each. */
double beams_add_forces(const Beams *beams, const double *displacement, const Viscosity *viscosity,
                        double *force) {
    const int count = beams->mesh->model->fiber_count;
#pragma omp parallel for schedule(guided) num_threads(beams->threads)
    for (int f = 0; f < count; f++) {
        beams->energies[f] =
            add_fiber_forces(beams, &beams->mesh->fibers[f], displacement, viscosity, force);
    }
    double energy = 0;
    for (int f = 0; f < count; f++) {
        energy += beams->energies[f];
    }
    return energy;
}

void beams_tensions(const Beams *beams, const double *displacement, const double *change,
                    double *tensions) {
    for (int e = 0; e < beams->mesh->element_count; e++, tensions += beams->order) {
        const Element *element = &beams->mesh->elements[e];
        for (int g = 0; g < beams->order; g++) {
            const BeamPoint *point = &beams->points[e * beams->order + g];
            double u1[2], d1[2] = {0}, unused[2];
            derivatives(point, element->nodes, displacement + 2 * element->first, u1, unused);
            if (change) {
                derivatives(point, element->nodes, change + 2 * element->first, d1, unused);
            }
            tensions[g] = vector_dot(point->a, u1, 2) + vector_dot(u1, u1, 2) / 2 +
                          vector_dot(point->a, d1, 2) + vector_dot(u1, d1, 2);
        }
        relax(beams, e, tensions);
        vector_scale(tensions, mesh_fiber(beams->mesh, e)->axial_stiffness, beams->order);
    }
}

void beams_add_stretching(const Beams *beams, const double *displacement, const double *change,
                          double *force) {
    for (int e = 0; e < beams->mesh->element_count; e++) {
        const Element *element = &beams->mesh->elements[e];
        const BeamPoint *points = beams->points + e * beams->order;
        double strains[MAX_NODES], slope[2], unused[2];
        for (int g = 0; g < beams->order; g++) {
            derivatives(&points[g], element->nodes, change + 2 * element->first, slope, unused);
            strains[g] = vector_dot(slope, slope, 2) / 2;
        }
        relax(beams, e, strains);
        for (int g = 0; g < beams->order; g++) {
            derivatives(&points[g], element->nodes, displacement + 2 * element->first, slope,
                        unused);
            vector_add(slope, 1, points[g].a, 2);
            const double tension =
                mesh_fiber(beams->mesh, e)->axial_stiffness * points[g].weight * strains[g];
            for (int a = 0; a < element->nodes; a++) {
                vector_add(force + 2 * (element->first + a), tension * points[g].first[a], slope,
                           2);
            }
        }
    }
}

/* The derivative of the forces on (x', x'') with respect to (x', x''). */
static inline void point_tangent(const Strain *s, const Stress *stress, const Viscosity *viscosity,
                                 double tangent[4][4]) {
    const double lean = s->along * s->per_speed;
    const double stretch[4] = {s->a[0], s->a[1], 0, 0};
    const double bend[4] = {-lean * s->n[0], -lean * s->n[1], s->n[0], s->n[1]};
    double hessian[4][4] = {{0}}; /* of the bending strain */
    for (int c = 0; c < 2; c++) {
        for (int d = 0; d < 2; d++) {
            hessian[c][d] = (s->along * (s->n[c] * s->t[d] + s->t[c] * s->n[d]) -
                             s->across * s->n[c] * s->n[d]) *
                            s->per_speed * s->per_speed;
            hessian[c][2 + d] = hessian[2 + d][c] = -s->n[c] * s->t[d] * s->per_speed;
        }
    }
    const double time = viscosity && !viscosity->symmetric ? viscosity->time : 0;
    const double gain = viscosity ? 1 + viscosity->time * viscosity->velocity_rate : 1;
    const double rate[4] = {stress->v1[0], stress->v1[1], stress->v2[0], stress->v2[1]};
    for (int j = 0; j < 4; j++) {
        const double axial =
            stress->stretch_stiffness * (gain * stretch[j] + (j < 2) * time * rate[j]);
        const double moment =
            stress->bend_stiffness * (gain * bend[j] + time * vector_dot(hessian[j], rate, 4));
        for (int i = 0; i < 4; i++) {
            tangent[i][j] = stretch[i] * axial + bend[i] * moment + stress->moment * hessian[j][i];
        }
    }
    tangent[0][0] += stress->axial;
    tangent[1][1] += stress->axial;
}

/* The stiffness of the modes that get all of it, beyond the share that every point has. */
static void add_mode_tangent(const Beams *beams, int e, const Strain *strains,
                             const Stress *stresses, const Viscosity *viscosity, double share,
                             double *const *rows) {
    const Fiber *fiber = mesh_fiber(beams->mesh, e);
    const int nodes = beams->mesh->elements[e].nodes;
    const double time = viscosity && !viscosity->symmetric ? viscosity->time : 0,
                 gain = viscosity ? 1 + viscosity->time * viscosity->velocity_rate : 1;
    for (int k = 0; k < modes_of(fiber); k++) {
        double left[2 * MAX_NODES] = {0}, right[2 * MAX_NODES] = {0};
        for (int g = 0; g < beams->order; g++) {
            const BeamPoint *point = &beams->points[e * beams->order + g];
            double rate[2];
            vector_mix(rate, gain, strains[g].a, time, stresses[g].v1, 2);
            for (int a = 0; a < nodes; a++) {
                const double weight = point->weight * point->modes[k] * point->first[a];
                vector_add(left + 2 * a, weight * (1 - share) * fiber->axial_stiffness,
                           strains[g].a, 2);
                vector_add(right + 2 * a, weight, rate, 2);
            }
        }
        for (int a = 0; a < nodes; a++) {
            for (int b = 0; b < nodes; b++) {
                vector_add(rows[a] + 4 * b, left[2 * a], right + 2 * b, 2);
                vector_add(rows[a] + 4 * b + 2, left[2 * a + 1], right + 2 * b, 2);
            }
        }
    }
}

static void add_fiber_tangent(const Beams *beams, const FiberMesh *span, const double *displacement,
                              const Viscosity *viscosity, const double *tensions, Matrix matrix) {
    const Mesh *mesh = beams->mesh;
    for (int e = span->first_element; e < span->first_element + span->elements; e++) {
        const Element *element = &mesh->elements[e];
        const Fiber *fiber = mesh_fiber(mesh, e);
        if (fiber->rigid) {
            continue;
        }
        const int nodes = element->nodes;
        double *rows[MAX_NODES];
        for (int a = 0; a < nodes; a++) {
            rows[a] = matrix_block(matrix, element->first + a, element->first);
        }
        Strain strains[MAX_NODES];
        Stress stresses[MAX_NODES];
        element_stresses(beams, e, displacement, viscosity, strains, stresses);
        const double share = surplus_share(fiber, element);
        if (share < 1) {
            add_mode_tangent(beams, e, strains, stresses, viscosity, share, rows);
        }
        for (int g = 0; g < beams->order; g++) {
            const BeamPoint *point = &beams->points[e * beams->order + g];
            double tangent[4][4], half[2][4 * MAX_NODES];
            stresses[g].stretch_stiffness *= share;
            stresses[g].axial =
                tensions ? tensions[e * beams->order + g] * point->weight : stresses[g].axial;
            point_tangent(&strains[g], &stresses[g], viscosity, tangent);
            for (int b = 0; b < nodes; b++) {
                for (int i = 0; i < 4; i++) {
                    vector_mix(half[i / 2] + 4 * b + 2 * (i % 2), point->first[b], tangent[i],
                               point->second[b], tangent[i] + 2, 2);
                }
            }
            for (int a = 0; a < nodes; a++) {
                const double first = point->first[a], second = point->second[a];
                double *restrict row = rows[a];
                for (int i = 0; i < 4 * nodes; i++) {
                    row[i] += first * half[0][i] + second * half[1][i];
                }
            }
        }
    }
}

void beams_add_tangent(const Beams *beams, const double *displacement, const Viscosity *viscosity,
                       const double *tensions, Matrix matrix) {
#pragma omp parallel for schedule(guided) num_threads(beams->threads)
    for (int f = 0; f < beams->mesh->model->fiber_count; f++) {
        add_fiber_tangent(beams, &beams->mesh->fibers[f], displacement, viscosity, tensions,
                          matrix);
    }
}

void beams_add_string(const Beams *beams, int e, double tension, double spring, Matrix matrix) {
    const Element *element = &beams->mesh->elements[e];
    for (int a = 0; a < element->nodes; a++) {
        double *values = matrix_block(matrix, element->first + a, element->first);
        for (int b = 0; b < element->nodes; b++) {
            double sum = a == b ? spring * element->length / element->nodes : 0;
            for (const BeamPoint *point = beams->points + e * beams->order;
                 point < beams->points + (e + 1) * beams->order; point++) {
                sum += tension * point->weight * point->first[a] * point->first[b];
            }
            values[4 * b] += sum;
            values[4 * b + 3] += sum;
        }
    }
}

double beams_turn(const Beams *beams, int e, const double *displacement) {
    const Element *element = &beams->mesh->elements[e];
    double most = 0;
    for (int g = 0; g < beams->order; g++) {
        const Strain s = strain_at(&beams->points[e * beams->order + g], element->nodes,
                                   displacement + 2 * element->first);
        most = larger(most, fabs(s.across) * s.per_speed);
    }
    return most * element->length;
}

void beams_multiply_mass(const Beams *beams, double factor, const double *vector, double *sum) {
    for (int e = 0; e < beams->mesh->element_count; e++) {
        const Element *element = &beams->mesh->elements[e];
        const double *mass = mass_of(beams, e), *from = vector + 2 * element->first;
        for (int a = 0; a < element->nodes; a++) {
            double row[2] = {0};
            for (int b = 0; b < element->nodes; b++) {
                vector_add(row, *mass++, from + 2 * b, 2);
            }
            vector_add(sum + 2 * (element->first + a), factor, row, 2);
        }
    }
}

void beams_add_mass(const Beams *beams, double factor, Matrix matrix) {
    for (int e = 0; e < beams->mesh->element_count; e++) {
        const Element *element = &beams->mesh->elements[e];
        const double *mass = mass_of(beams, e);
        for (int a = 0; a < element->nodes; a++) {
            double *values = matrix_block(matrix, element->first + a, element->first);
            for (int b = 0; b < element->nodes; b++, mass++) {
                values[4 * b] += factor * *mass;
                values[4 * b + 3] += factor * *mass;
            }
        }
    }
}

void beams_resultants(const Beams *beams, const double *displacement, Place place, double *axial,
                      double *moment) {
    const Element *element = &beams->mesh->elements[place.element];
    const Fiber *fiber = mesh_fiber(beams->mesh, place.element);
    double values[MAX_NODES];
    const BeamPoint point = point_at(element, place.xi, 1, values);
    const Strain s = strain_at(&point, element->nodes, displacement + 2 * element->first);
    double strain = s.axial;
    if (surplus_share(fiber, element) < 1) {
        /* The polynomial through the relaxed strains. */
        const GaussPoint *gauss = gauss_rule(beams->mesh->gauss, beams->order);
        Strain strains[MAX_NODES];
        Stress stresses[MAX_NODES];
        element_stresses(beams, place.element, displacement, NULL, strains, stresses);
        strain = 0;
        for (int g = 0; g < beams->order; g++) {
            double term = stresses[g].axial / stresses[g].stretch_stiffness;
            for (int h = 0; h < beams->order; h++) {
                term *= h == g ? 1 : (place.xi - gauss[h].at) / (gauss[g].at - gauss[h].at);
            }
            strain += term;
        }
    }
    /* The energy's derivatives in stretch and in turn per length. The bending strain holds both. */
    const double bending = fiber->bending_stiffness * s.bending;
    *axial = fiber->axial_stiffness * strain / s.per_speed + bending * s.across * s.per_speed;
    *moment = bending / s.per_speed;
}
