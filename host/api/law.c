/* The public law of two sections, evaluated by the kernels' own physics. */
#include "host/base/error.h"
#include "kernels/fit.h"
#include "kernels/real.h"

#include "kernels/physics.h"

#include <stdlib.h>

struct fsnap_law {
    Scene scene;
    PairLaw pair;
    FactorTable table;
};

static bool create(fsnap_law_kind kind, const double radii[2], double k6, double k12,
                   fsnap_law **result, fsnap_error *error) {
    if (!result || (kind != FSNAP_LAW_ISSIP && kind != FSNAP_LAW_DDAPP)) {
        return refuse(error, "fsnap_law_create needs a known law and a place for the result");
    }
    *result = NULL;
    if (!(radii[0] > 0 && radii[1] > 0 && isfinite(radii[0] + radii[1] + k6 + k12))) {
        return refuse(error, "the radii must be positive, and k6 and k12 finite");
    }
    fsnap_law *law = calloc(1, sizeof *law);
    if (!law) {
        return out_of_memory(error);
    }
    const SceneFiber fibers[2] = {{.radius = radii[0], .number_density = 1},
                                  {.radius = radii[1], .number_density = 1}};
    const Scene plain = {
        .fibers = fibers, .c6 = k6 * law_constant(6), .c12 = k12 * law_constant(12)};
    law->pair = pair_law(&plain, 0, 1);
    law->pair.floor = 0; /* the floor belongs to the geometry of fibers, not to the law */
    fit_law_shape(&law->scene.shape);
    if (kind == FSNAP_LAW_DDAPP) {
        GaussRules gauss;
        fit_gauss_rules(&gauss);
        fit_factor_table(&gauss, fmin(radii[0], radii[1]) / law->pair.radii, &law->table);
        law->scene.law = LAW_DDAPP;
        law->pair.table = &law->table;
    }
    *result = law;
    return true;
}

fsnap_status fsnap_law_create(fsnap_law_kind kind, double radius_x, double radius_y, double k6,
                              double k12, fsnap_law **result, fsnap_error *error) {
    fsnap_error own;
    const double radii[2] = {radius_x, radius_y};
    return error_report(create(kind, radii, k6, k12, result, &own), &own, error);
}

void fsnap_law_destroy(fsnap_law *law) {
    free(law);
}

static bool evaluate(const fsnap_law *law, double q1, double q2, double values[3],
                     fsnap_error *error) {
    if (!law || !values || !(q2 > 0) || !isfinite(q1 + q2)) {
        return refuse(error, "the law needs a finite offset q1 and a positive gap q2");
    }
    const PairFrame frame = {.tx = 1, .offset = q1, .gap = q2};
    const PairForce force = pair_in_frame(&law->scene, &law->pair, &frame, 1, false, NULL);
    values[0] = force.energy;
    values[1] = force.along + 0.0; /* not -0 */
    values[2] = force.across;
    return isfinite(values[0] + values[1] + values[2]) ||
           refuse(error, "the law overflows at q1 = %g, q2 = %g; use other units", q1, q2);
}

fsnap_status fsnap_law_evaluate(const fsnap_law *law, double q1, double q2, double values[3],
                                fsnap_error *error) {
    fsnap_error own;
    return error_report(evaluate(law, q1, q2, values, &own), &own, error);
}
