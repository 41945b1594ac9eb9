/* libFuzzer on the case reader. What it accepts must read back from its own written form. */
#include "host/case/reader.h"
#include "host/case/simulation.h"

#include <stdlib.h>

enum { SMALL_MODEL = 200 }; /* elements; larger ones are read, but not built */

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static bool read_text_as_case(const char *text, size_t size, Text *written) {
    static Warnings warnings;
    fsnap_case *input;
    Model model = {0};
    fsnap_error error;
    warnings.count = 0;
    const bool ok = fsnap_case_parse(text, size, "fuzz", &input, &error) == FSNAP_OK &&
                    read_case(input, &model, &warnings, &error);
    int elements = 0;
    for (int f = 0; ok && f < model.fiber_count; f++) {
        elements += model.fibers[f].elements + model.fibers[f].curve.count;
    }
    if (ok && written) {
        document_emit(input->root, written);
        fsnap_simulation *simulation = NULL;
        const fsnap_options options = {.backend = FSNAP_BACKEND_SIMD, .threads = 1};
        if (elements <= SMALL_MODEL) {
            fsnap_simulation_create(input, &options, &simulation, &error);
        }
        fsnap_simulation_destroy(simulation);
    }
    arena_free(&model.arena);
    fsnap_case_destroy(input);
    return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Text written = {0};
    if (read_text_as_case((const char *)bytes, size, &written) &&
        (written.failed || !read_text_as_case(written.bytes.at, written.size, NULL))) {
        abort();
    }
    text_free(&written);
    return 0;
}
