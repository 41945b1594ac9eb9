#include "host/cli/cli.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* cases/starter.yaml, which the build embeds. */
extern const char embedded_starter_yaml[];

static int init(Arguments *arguments, void *user) {
    (void)user;
    const char *path = arguments->operand_count > 0 ? arguments->operands[0] : "case.yaml";
    if (strcmp(path, "-") == 0) {
        fputs(embedded_starter_yaml, stdout);
        return 0;
    }
    FILE *file = fopen(path, arguments->run.overwrite ? "w" : "wx");
    if (!file && errno == EEXIST) {
        return complain(EXIT_USAGE, "%s exists; give another name, or --overwrite", path);
    }
    const bool written = file && fputs(embedded_starter_yaml, file) >= 0;
    if (!file || fclose(file) != 0 || !written) {
        return complain(EXIT_FAILED, "%s: cannot be written: %s", path, strerror(errno));
    }
    return complain(0, "wrote %s; edit it, then solve it with `fibersnap run`", path);
}

static int init_main(int argc, char **argv) {
    static const struct option options[] = {FLAG("overwrite", OPTION_OVERWRITE), LAST_OPTIONS};
    return with_arguments(&(Syntax){&init_command, options, 0, 1, NULL}, argc, argv, NULL, init);
}

const Command init_command = {
    "init", "write a commented case to start from",
    "usage: fibersnap init [FILE] [--overwrite]\n\n"
    "Writes a commented case to FILE (default case.yaml; - for standard output).\n",
    init_main};
