#include "host/results/summary.h"

#include <math.h>
#include <string.h>

enum { SUMMARY_FORMAT = 1 };

json_t *json_number(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_text(const char *text, size_t size) {
    Text decoded = {0};
    json_t *value =
        text_decode(&decoded, text, size) ? json_stringn(decoded.bytes.at, decoded.size) : NULL;
    text_free(&decoded);
    return value ? value : json_string("(unreadable text)");
}

static int collect(const char *bytes, size_t size, void *text) {
    text_add(text, bytes, size);
    return 0;
}

void text_json(Text *text, json_t *value, size_t flags) {
    text->failed |= !value || json_dump_callback(value, collect, text, flags) != 0;
    json_decref(value);
}

static json_t *row_of(const fsnap_simulation *simulation, const double *row) {
    json_t *object = row ? json_object() : json_null();
    for (int i = 0; row && i < fsnap_simulation_columns(simulation); i++) {
        const bool count = i == FSNAP_STEP || i == FSNAP_ITERATIONS;
        json_object_set_new(object, fsnap_simulation_column_name(simulation, i),
                            count ? json_integer(llround(row[i])) : json_number(row[i]));
    }
    return object;
}

static json_t *list_of(const fsnap_simulation *simulation,
                       const char *(*item)(const fsnap_simulation *, int)) {
    json_t *list = json_array();
    for (int i = 0; item(simulation, i); i++) {
        json_array_append_new(list, json_text(item(simulation, i), strlen(item(simulation, i))));
    }
    return list;
}

bool summary_write(const fsnap_simulation *simulation, const fsnap_error *outcome,
                   const char *directory, fsnap_error *error) {
    const fsnap_summary summary = fsnap_simulation_summary(simulation);
    const fsnap_statistics cost = fsnap_simulation_statistics(simulation);
    json_t *limits = json_array();
    for (int i = 0; fsnap_simulation_limit_point(simulation, i); i++) {
        json_array_append_new(limits,
                              row_of(simulation, fsnap_simulation_limit_point(simulation, i)));
    }
    const char *status = outcome->status == FSNAP_OK            ? "finished"
                         : outcome->status == FSNAP_INTERRUPTED ? "interrupted"
                                                                : "failed";
    json_t *seconds =
        json_pack("{sf sf sf sf sf sf}", "total", cost.total, "interaction", cost.interaction,
                  "beams", cost.beams, "contact_search", cost.contact_search, "linear_solve",
                  cost.linear_solve, "output", cost.output);
    json_t *root = json_pack(
        "{si ss ss so ss ss ss ss ss ss ss si si so sI sI sI sI sI sI sI so so so so so}", "format",
        SUMMARY_FORMAT, "version", FSNAP_VERSION, "status", status, "message",
        json_text(outcome->message, strlen(outcome->message)), "title", summary.title, "analysis",
        summary.analysis, "quadrature", summary.quadrature, "backend", summary.backend,
        "instruction_set", summary.instruction_set, "precision", summary.precision, "linear_solver",
        summary.linear_solver, "threads", summary.threads, "unknowns", summary.unknowns,
        "equilibrium_gap", json_number(summary.equilibrium_gap), "steps", (json_int_t)cost.steps,
        "rejected_steps", (json_int_t)cost.rejected_steps, "evaluations",
        (json_int_t)cost.evaluations, "residual_evaluations", (json_int_t)cost.residual_evaluations,
        "pair_evaluations", (json_int_t)cost.pair_evaluations, "factorizations",
        (json_int_t)cost.factorizations, "bytes", (json_int_t)summary.bytes, "seconds", seconds,
        "warnings", list_of(simulation, fsnap_simulation_warning), "limit_points", limits, "final",
        row_of(simulation, fsnap_simulation_row(simulation)), "fibers",
        list_of(simulation, fsnap_simulation_fiber_name));
    Text text = {0};
    text_json(&text, root, JSON_INDENT(2));
    text_put(&text, "\n");
    const bool ok = file_write(path_in(directory, "summary.json").text, &text, false, error);
    text_free(&text);
    return ok;
}
