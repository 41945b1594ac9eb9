#include "host/cli/cli.h"

#include <stdio.h>

static int report(Arguments *arguments, void *user) {
    (void)user;
    fsnap_error error;
    if (fsnap_report(arguments->operands[0], &error) != FSNAP_OK) {
        return complain_of(&error);
    }
    print_text(arguments->operands[0]);
    puts("/report.html");
    return 0;
}

static int report_main(int argc, char **argv) {
    static const struct option options[] = {LAST_OPTIONS};
    return with_arguments(&(Syntax){&report_command, options, 1, 1, NULL}, argc, argv, NULL,
                          report);
}

const Command report_command = {"report", "write a folder's report.html again",
                                "usage: fibersnap report DIR\n\n"
                                "Writes DIR/report.html from the results of a run or a batch.\n",
                                report_main};
