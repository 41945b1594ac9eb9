#include "host/cli/cli.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    OPTION_LAW = OPTION_OWN,
    OPTION_RADII,
    OPTION_K6,
    OPTION_K12,
    OPTION_Q1,
    OPTION_Q2,
    OPTION_INNER,
    OPTION_PARALLEL,
    OPTION_END = OPTION_PARALLEL
};

static const struct option OPTIONS[] = {VALUE("law", OPTION_LAW),
                                        VALUE("radii", OPTION_RADII),
                                        VALUE("k6", OPTION_K6),
                                        VALUE("k12", OPTION_K12),
                                        VALUE("q1", OPTION_Q1),
                                        VALUE("q2", OPTION_Q2),
                                        VALUE("inner-radii", OPTION_INNER),
                                        FLAG("parallel", OPTION_PARALLEL),
                                        LAST_OPTIONS};

typedef struct Numbers {
    double *at;
    int count;
} Numbers;

typedef struct Request {
    int law;
    bool parallel;
    Numbers numbers[OPTION_END - OPTION_OWN];
} Request;

static bool take(void *user, int code, const char *value) {
    static const char *const laws[] = {"issip", "ddapp", "exact", NULL};
    Request *request = user;
    if (code == OPTION_PARALLEL) {
        return request->parallel = true;
    }
    if (code == OPTION_LAW) {
        return parse_choice("--law", value, laws, &request->law);
    }
    char *option = formatted("--%s", OPTIONS[code - OPTION_OWN].name);
    Numbers *numbers = &request->numbers[code - OPTION_OWN];
    Values values = {0};
    bool ok = values_parse(option, value, &values);
    free(numbers->at);
    *numbers = (Numbers){allocate((size_t)values.count, sizeof(double)), values.count};
    for (int i = 0; i < values.count; i++) {
        ok = ok && parse_number(option, values.items[i], &numbers->at[i]);
    }
    const int wanted = code == OPTION_RADII || code == OPTION_INNER ? 2
                       : code < OPTION_Q1                           ? 1
                                                                    : values.count;
    ok = ok && (values.count == wanted || misused("%s takes %s; write decimals with a point",
                                                  option, wanted == 2 ? "RX,RY" : "one number"));
    values_free(&values);
    free(option);
    return ok;
}

/* offsets is NULL for long parallel fibers. */
static int print_table(const fsnap_law *law, const Numbers *offsets, const Numbers *gaps) {
    /* The first pass only checks, so that bad input prints no part of a table. */
    for (int pass = 0; pass < 2; pass++) {
        fputs(pass == 0 ? ""
              : offsets ? "q1,q2,potential,d_dq1,d_dq2\n"
                        : "q2,energy,d_dq2,d2_dq2\n",
              stdout);
        for (int64_t i = 0; i < (int64_t)(offsets ? offsets->count : 1) * gaps->count; i++) {
            double row[5] = {offsets ? offsets->at[i / gaps->count] : 0, gaps->at[i % gaps->count]};
            fsnap_error error;
            if ((offsets ? fsnap_law_evaluate(law, row[0], row[1], row + 2, &error)
                         : fsnap_law_parallel(law, row[1], row + 2, &error)) != FSNAP_OK) {
                return complain_of(&error);
            }
            for (int column = !offsets; pass == 1 && column < COUNT_OF(row); column++) {
                char digits[FSNAP_NUMBER_SIZE];
                printf("%s%c", fsnap_format_number(row[column], digits), column == 4 ? '\n' : ',');
            }
        }
    }
    return 0;
}

static int tabulate(Arguments *arguments, void *user) {
    (void)arguments;
    const Request *request = user;
    for (int code = OPTION_LAW; code <= OPTION_Q2; code++) {
        const bool given =
            code == OPTION_LAW ? request->law >= 0 : request->numbers[code - OPTION_OWN].count > 0;
        if (given == (code == OPTION_Q1 && request->parallel)) {
            return complain(EXIT_USAGE, "--%s %s; see `fibersnap law --help`",
                            OPTIONS[code - OPTION_OWN].name,
                            given ? "does not go with --parallel" : "is missing");
        }
    }
    const Numbers *radii = &request->numbers[OPTION_RADII - OPTION_OWN], *k6 = radii + 1,
                  *k12 = radii + 2;
    const Numbers *inner = &request->numbers[OPTION_INNER - OPTION_OWN];
    fsnap_law *law;
    fsnap_error error;
    if (fsnap_law_create_hollow((fsnap_law_kind)request->law, radii->at,
                                inner->at ? inner->at : (double[]){0, 0}, k6->at[0], k12->at[0],
                                &law, &error) != FSNAP_OK) {
        return complain_of(&error);
    }
    const int status =
        print_table(law, request->parallel ? NULL : &request->numbers[OPTION_Q1 - OPTION_OWN],
                    &request->numbers[OPTION_Q2 - OPTION_OWN]);
    fsnap_law_destroy(law);
    return status;
}

static int law_main(int argc, char **argv) {
    Request request = {.law = -1};
    const int status = with_arguments(&(Syntax){&law_command, OPTIONS, 0, 0, take}, argc, argv,
                                      &request, tabulate);
    for (int i = 0; i < COUNT_OF(request.numbers); i++) {
        free(request.numbers[i].at);
    }
    return status;
}

const Command law_command = {
    "law", "tabulate the potential of two cross sections",
    "usage: fibersnap law --law exact|issip|ddapp --radii RX,RY --k6 K --k12 K --q1 X --q2 Y\n\n"
    "Prints CSV: the potential and its derivatives at an offset q1 and a gap q2.\n"
    "Either constant may be 0. X and Y may be lists (0,0.1,0.2) or ranges\n"
    "(FROM:TO:COUNT, or FROM:TO:COUNT:log); the table has every combination.\n"
    "The exact law is a kernel of r, with r^2 = q1^2 + (q2 + RX + RY)^2.\n\n"
    "  --inner-radii A,B   tubes, under the exact law; the radius itself means the surface alone\n"
    "  --parallel          instead of --q1: the energy per length of long parallel fibers\n",
    law_main};
