/* libFuzzer on the checkpoint reader. The checksum is mended first, or nothing would get past it.
 */
#include "host/results/checkpoint.h"

#include <stdlib.h>
#include <zlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static fsnap_case *input;
    const fsnap_options options = {.backend = FSNAP_BACKEND_SIMD, .threads = 1};
    fsnap_simulation *simulation;
    fsnap_error error;
    if ((!input && fsnap_case_load(FSNAP_SOURCE "/tests/data/format-1/static/case.yaml", &input,
                                   &error) != FSNAP_OK) ||
        fsnap_simulation_create(input, &options, &simulation, &error) != FSNAP_OK) {
        abort();
    }
    Text mended = {0};
    size -= size < sizeof(uint32_t) ? size : sizeof(uint32_t);
    const uint32_t checksum = (uint32_t)crc32_z(0, bytes, size);
    text_add(&mended, bytes, size);
    text_add(&mended, &checksum, sizeof checksum);
    HistoryExtent extent;
    Frames frames = {0};
    checkpoint_decode(&(Snapshot){simulation, &extent, &frames}, &mended, "fuzz", &error);
    frames_destroy(&frames);
    text_free(&mended);
    fsnap_simulation_destroy(simulation);
    return 0;
}
