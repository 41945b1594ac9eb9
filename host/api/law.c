/* The public law of two sections, evaluated by the kernels' own physics. */
#include "host/base/error.h"
#include "kernels/fit.h"
#include "kernels/laws/setup.h"

#include <stdlib.h>

/* The public kinds are the list's. */
_Static_assert((int)FSNAP_LAW_ISSIP == LAW_ISSIP && (int)FSNAP_LAW_DDAPP == LAW_DDAPP, "");

struct fsnap_law {
    Scene scene;
    SceneFiber fibers[2];
    GaussRules gauss;
    PairLaw pair;
    max_align_t table[];
};

static bool create(fsnap_law_kind kind, const double radii[2], double k6, double k12,
                   fsnap_law **result, fsnap_error *error) {
    if (!result || (unsigned)kind >= LAWS) {
        return refuse(error, "fsnap_law_create needs a known law and a place for the result");
    }
    *result = NULL;
    if (!(radii[0] > 0 && radii[1] > 0 && isfinite(radii[0] + radii[1] + k6 + k12))) {
        return refuse(error, "the radii must be positive, and k6 and k12 finite");
    }
    const LawSetup *setup = law_setup((Law)kind);
    fsnap_law *law = calloc(1, sizeof *law + setup->table_bytes);
    if (!law) {
        return out_of_memory(error);
    }
    for (int side = 0; side < 2; side++) {
        law->fibers[side] = (SceneFiber){.radius = radii[side], .number_density = 1};
    }
    fit_gauss_rules(&law->gauss);
    law->scene =
        (Scene){.fibers = law->fibers, .fiber_count = 2, .gauss = &law->gauss, .law = (Law)kind};
    setup->prepare(&law->scene, k6, k12);
    law->pair = pair_law(&law->scene, 0, 1);
    law->pair.floor = 0; /* the floor belongs to the geometry of fibers, not to the law */
    law->pair.table = law->table;
    if (setup->table_bytes > 0) {
        setup->fit(&law->scene, &law->fibers[0], &law->fibers[1], law->table);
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
    law_setup(law->scene.law)->tabulate(&law->scene, &law->pair, q1, q2, values);
    for (int i = 0; i < 3; i++) {
        values[i] = values[i] * law->scene.unit + 0.0; /* not -0 */
    }
    return isfinite(values[0] + values[1] + values[2]) ||
           refuse(error, "the law overflows at q1 = %g, q2 = %g; use other units", q1, q2);
}

fsnap_status fsnap_law_evaluate(const fsnap_law *law, double q1, double q2, double values[3],
                                fsnap_error *error) {
    fsnap_error own;
    return error_report(evaluate(law, q1, q2, values, &own), &own, error);
}
