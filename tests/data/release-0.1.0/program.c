/* A program written against release 0.1.0, which calls all of its functions. Never change it. */
#include <fibersnap/fibersnap.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                           \
    if (!(condition)) {                                                                            \
        printf("line %d: %s; %s\n", __LINE__, #condition, error.message);                          \
        exit(1);                                                                                   \
    }
#define OK(call) CHECK((call) == FSNAP_OK)

static fsnap_error error;

static const char CASE[] =
    "title: Old\n"
    "fibers:\n"
    "  a: {line: {from: [0, 0], to: [1, 0]}, radius: 0.02, young: 1, elements: 5}\n"
    "  b: {line: {from: [0, 1], to: [1, 1]}, radius: 0.02, rigid: true, elements: 5}\n"
    "supports: [{fiber: a, at: start, fix: [x, y, rotation]}]\n"
    "loads: [{fiber: a, at: end}]\n"
    "interaction: {k6: -1.0e-12, k12: 1.0e-30}\n"
    "analysis: {type: arc-length}\n"
    "probes: {tip: {fiber: a, at: end, quantity: displacement_y}}\n";

static bool count_step(const fsnap_simulation *simulation, void *user) {
    *(int *)user = (int)fsnap_simulation_row(simulation)[FSNAP_STEP];
    return true;
}

static void read_results(fsnap_simulation *simulation) {
    /* P L^3 / 3 EI */
    const double tip = -1e-6 / (3 * 1e5 * acos(-1) * pow(0.02, 4) / 4);
    CHECK(fsnap_simulation_finished(simulation));
    CHECK(fsnap_simulation_columns(simulation) == FSNAP_FIRST_PROBE + 1);
    CHECK(strcmp(fsnap_simulation_column_name(simulation, FSNAP_FIRST_PROBE), "tip") == 0);
    CHECK(fabs(fsnap_simulation_row(simulation)[FSNAP_FIRST_PROBE] / tip - 1) < 1e-4);
    CHECK(!fsnap_simulation_limit_point(simulation, 0) && !fsnap_simulation_warning(simulation, 0));
    CHECK(strcmp(fsnap_simulation_fiber_name(simulation, 1), "b") == 0);
    fsnap_section section;
    OK(fsnap_simulation_section(simulation, 0, 0, &section, &error));
    CHECK(fabs(section.moment / -1e-6 - 1) < 1e-4 && fabs(section.gap - 0.96) < 1e-9);
    const fsnap_summary summary = fsnap_simulation_summary(simulation);
    CHECK(strcmp(summary.title, "Old") == 0 && strcmp(summary.backend, "scalar") == 0);
    CHECK(summary.threads == 2 && summary.elements == 10 && summary.k12 == 1e-30);
    CHECK(fabs(fsnap_simulation_displacements(simulation)[summary.unknowns / 2 - 1] / tip - 1) <
          1e-4);
    size_t bytes;
    fsnap_statistics cost;
    OK(fsnap_simulation_memory(simulation, &bytes, &error));
    OK(fsnap_simulation_evaluate(simulation, NULL, true, NULL, &cost, &error));
    CHECK(bytes > 0 && cost.evaluations == 1 && fsnap_simulation_statistics(simulation).steps > 0);
}

static void simulate(void) {
    fsnap_case *input, *copy, *empty;
    OK(fsnap_write_file("old.yaml", CASE, strlen(CASE), &error));
    OK(fsnap_case_parse(CASE, strlen(CASE), "text", &input, &error));
    fsnap_case_destroy(input);
    OK(fsnap_case_load("old.yaml", &input, &error));
    OK(fsnap_case_set(input, "analysis.type", "newton", &error));
    OK(fsnap_case_set_number(input, "fibers.a.young", 1e5, &error));
    OK(fsnap_case_set_numbers(input, "loads.0.force", (double[]){0, -1e-6}, 2, &error));
    OK(fsnap_case_copy(input, &copy, &error));
    OK(fsnap_case_create(&empty, &error));
    fsnap_options options = fsnap_default_options();
    options.backend = FSNAP_BACKEND_SCALAR;
    options.threads = 2;
    fsnap_simulation *stepped, *run;
    CHECK(fsnap_simulation_create(empty, NULL, &run, &error) == FSNAP_BAD_INPUT);
    OK(fsnap_simulation_create(input, &options, &stepped, &error));
    OK(fsnap_simulation_create(copy, &options, &run, &error));
    while (!fsnap_simulation_finished(stepped)) {
        OK(fsnap_simulation_step(stepped, &error));
    }
    int steps = 0;
    fsnap_run_options folder = fsnap_default_run_options();
    folder.directory = "old";
    folder.overwrite = true;
    folder.progress = count_step;
    folder.user = &steps;
    OK(fsnap_run(run, &folder, &error));
    OK(fsnap_report("old", &error));
    CHECK(steps == fsnap_simulation_statistics(stepped).steps);
    read_results(stepped);
    read_results(run);
    fsnap_simulation_destroy(stepped);
    fsnap_simulation_destroy(run);
    fsnap_case_destroy(input);
    fsnap_case_destroy(copy);
    fsnap_case_destroy(empty);
}

int main(void) {
    char text[512];
    fsnap_describe_libraries(text, sizeof text);
    CHECK(*fsnap_version() && *text && fsnap_instruction_set(0) && fsnap_default_threads() > 0);
    CHECK((fsnap_device_count(NULL) > 0) ==
          (fsnap_describe_device(0, text, sizeof text, NULL) == FSNAP_OK));
    simulate();

    /* Far apart, two disks are two points. */
    fsnap_law *law;
    double values[3];
    OK(fsnap_law_create(FSNAP_LAW_DDAPP, 1, 1, 1, 0, &law, &error));
    OK(fsnap_law_evaluate(law, 0, 1e4 - 2, values, &error));
    CHECK(fabs(values[0] * 1e24 / pow(acos(-1), 2) - 1) < 1e-6);
    fsnap_law_destroy(law);

    char digits[FSNAP_NUMBER_SIZE], *field = fsnap_csv_field("=1");
    CHECK(fsnap_parse_number(fsnap_format_number(0.1, digits), values) && values[0] == 0.1);
    CHECK(strstr(field, "'=1") != NULL);
    free(field);
    OK(fsnap_report_benchmark("{}", "bench.html", &error));
    puts("done");
    return 0;
}
