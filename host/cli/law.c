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
    OPTION_END
};

static const struct option OPTIONS[] = {VALUE("law", OPTION_LAW),
                                        VALUE("radii", OPTION_RADII),
                                        VALUE("k6", OPTION_K6),
                                        VALUE("k12", OPTION_K12),
                                        VALUE("q1", OPTION_Q1),
                                        VALUE("q2", OPTION_Q2),
                                        LAST_OPTIONS};

typedef struct Numbers {
    double *at;
    int count;
} Numbers;

typedef struct Request {
    int law;
    Numbers numbers[OPTION_END - OPTION_OWN];
} Request;

static bool take(void *user, int code, const char *value) {
    static const char *const laws[] = {"issip", "ddapp", NULL};
    Request *request = user;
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
    const int wanted = code == OPTION_RADII ? 2 : code < OPTION_Q1 ? 1 : values.count;
    ok = ok && (values.count == wanted || misused("%s takes %s; write decimals with a point",
                                                  option, wanted == 2 ? "RX,RY" : "one number"));
    values_free(&values);
    free(option);
    return ok;
}

static int print_table(const fsnap_law *law, const Numbers *offsets, const Numbers *gaps) {
    /* The first pass only checks, so that bad input prints no part of a table. */
    for (int pass = 0; pass < 2; pass++) {
        fputs(pass == 1 ? "q1,q2,potential,d_dq1,d_dq2\n" : "", stdout);
        for (int64_t i = 0; i < (int64_t)offsets->count * gaps->count; i++) {
            double row[5] = {offsets->at[i / gaps->count], gaps->at[i % gaps->count]};
            fsnap_error error;
            if (fsnap_law_evaluate(law, row[0], row[1], row + 2, &error) != FSNAP_OK) {
                return complain_of(&error);
            }
            for (int column = 0; pass == 1 && column < COUNT_OF(row); column++) {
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
    for (int i = 0; i < OPTION_END - OPTION_OWN; i++) {
        if (i == 0 ? request->law < 0 : request->numbers[i].count == 0) {
            return complain(EXIT_USAGE, "--%s is missing; see `fibersnap law --help`",
                            OPTIONS[i].name);
        }
    }
    const Numbers *radii = &request->numbers[OPTION_RADII - OPTION_OWN], *k6 = radii + 1,
                  *k12 = radii + 2;
    fsnap_law *law;
    fsnap_error error;
    if (fsnap_law_create((fsnap_law_kind)request->law, radii->at[0], radii->at[1], k6->at[0],
                         k12->at[0], &law, &error) != FSNAP_OK) {
        return complain_of(&error);
    }
    const int status = print_table(law, &request->numbers[OPTION_Q1 - OPTION_OWN],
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
    "usage: fibersnap law --law issip|ddapp --radii RX,RY --k6 K --k12 K --q1 X --q2 Y\n\n"
    "Prints CSV: the potential and its derivatives at an offset q1 and a gap q2.\n"
    "Either constant may be 0. X and Y may be lists (0,0.1,0.2) or ranges\n"
    "(FROM:TO:COUNT, or FROM:TO:COUNT:log); the table has every combination.\n",
    law_main};
