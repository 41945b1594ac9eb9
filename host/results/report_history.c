#include "host/results/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HISTORY_POINTS = 60000, MOST_BUCKETS = 1500, MOST_COLUMNS = 200 };

typedef struct Sample {
    double step, t, value;
} Sample;

/* The extremes of one column over a bucket of rows. */
typedef struct Series {
    json_t *points; /* step, t and value in turn */
    Sample low, high;
    double last_step;
} Series;

static void keep(Series *series, Sample sample) {
    if (sample.step > series->last_step && isfinite(sample.value)) {
        json_array_append_new(series->points, json_integer(llround(sample.step)));
        json_array_append_new(series->points, json_number(sample.t));
        json_array_append_new(series->points, json_real(sample.value));
        series->last_step = sample.step;
    }
}

static void add(Series *series, Sample sample, bool opens, bool closes, bool edge) {
    series->low = opens || !(sample.value >= series->low.value) ? sample : series->low;
    series->high = opens || !(sample.value <= series->high.value) ? sample : series->high;
    if (closes) {
        const bool rising = series->low.step < series->high.step;
        keep(series, rising ? series->low : series->high);
        keep(series, rising ? series->high : series->low);
    }
    if (edge) {
        keep(series, sample);
    }
}

/* Reads up to `most` numbers; returns 0 for a line of the header, which may have several. */
static int split(char *line, double *values, int most) {
    int count = 0;
    line[strcspn(line, "\r\n")] = '\0';
    for (const char *field; count < most && (field = strsep(&line, ",")); count++) {
        if (!number_parse(field, &values[count])) {
            values[count] = NAN;
        }
    }
    return count >= FSNAP_FIRST_PROBE && isfinite(values[FSNAP_STEP]) ? count : 0;
}

json_t *report_history(const char *directory) {
    json_t *columns = json_array();
    FILE *file = fopen(path_in(directory, "history.csv").text, "re");
    if (!file) {
        return columns;
    }
    char *line = NULL;
    size_t room = 0;
    int64_t lines = 0, bucket = 1;
    while (getline(&line, &room, file) > 0) {
        lines++;
    }
    rewind(file);
    Series series[MOST_COLUMNS];
    int count = 0;
    for (int64_t row = 0; getline(&line, &room, file) > 0; lines--) {
        double values[MOST_COLUMNS];
        const int found = split(line, values, MOST_COLUMNS);
        for (; row == 0 && count < found; count++) {
            series[count] = (Series){.points = json_array(), .last_step = -1};
            json_array_append_new(columns, series[count].points);
            const int buckets = HISTORY_POINTS / (2 * found);
            bucket = lines / (buckets < MOST_BUCKETS ? buckets : MOST_BUCKETS) + 1;
        }
        if (found == 0 || found != count || !columns) {
            continue;
        }
        for (int i = 0; i < count; i++) {
            add(&series[i], (Sample){values[FSNAP_STEP], values[FSNAP_T], values[i]},
                row % bucket == 0, (row + 1) % bucket == 0 || lines == 1, row == 0 || lines == 1);
        }
        row++;
    }
    free(line);
    fclose(file);
    return columns;
}
