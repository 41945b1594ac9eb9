#include "host/cli/cli.h"

#include <stdio.h>

static int info(Arguments *arguments, void *user) {
    (void)arguments;
    (void)user;
    char text[512];
    fsnap_error error;
    printf("fibersnap %s\n", fsnap_version());
    printf("scalar:    available\nsimd:      available, instruction sets");
    for (int rank = 0; fsnap_instruction_set(rank); rank++) {
        printf("%s %s%s", rank > 0 ? "," : "", fsnap_instruction_set(rank),
               rank == 0 ? " (used)" : "");
    }
    putchar('\n');
    const int devices = fsnap_device_count(&error);
    if (devices == 0) {
        printf("cuda:      not available: %s\n", error.message);
    }
    for (int device = 0; device < devices; device++) {
        const bool works = fsnap_describe_device(device, text, sizeof text, &error) == FSNAP_OK;
        printf("cuda:      device %d: %s\n", device, works ? text : error.message);
    }
    fsnap_describe_libraries(text, sizeof text);
    printf("threads:   %d\nlibraries: %s\n", fsnap_default_threads(), text);
    return 0;
}

static int info_main(int argc, char **argv) {
    static const struct option options[] = {LAST_OPTIONS};
    return with_arguments(&(Syntax){&info_command, options, 0, 0, NULL}, argc, argv, NULL, info);
}

const Command info_command = {
    "info", "list the back ends, instruction sets, devices and versions",
    "usage: fibersnap info\n\nLists what this machine can compute with.\n", info_main};
