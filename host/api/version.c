#include <fibersnap/fibersnap.h>

#include <cblas.h>
#include <jansson.h>
#include <stdio.h>
#include <yaml.h>
#include <zlib.h>

const char *fsnap_version(void) {
    return FSNAP_VERSION;
}

void fsnap_describe_libraries(char *text, size_t size) {
    snprintf(text, size, "%s; libyaml %s; Jansson %s; zlib %s", openblas_get_config(),
             yaml_get_version_string(), jansson_version_str(), zlibVersion());
}
