#include "host/model/model.h"

const char *const METHOD_NAMES[] = {"newton", "arc-length", "dynamic", NULL};
const char *const COMPONENT_NAMES[] = {"x", "y", "rotation", NULL};
const char *const COLUMN_NAMES[] = {"step",
                                    "t",
                                    "iterations",
                                    "min_gap",
                                    "strain_energy",
                                    "kinetic_energy",
                                    "interaction_energy",
                                    "external_work",
                                    NULL};

/* The first row of a table that is later than t, or the number of rows. */
static int row_after(const Load *load, double t) {
    int low = 0;
    for (int high = load->table_rows; low < high;) {
        const int middle = (low + high) / 2;
        if (load->table[2 * middle] > t) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

double load_factor(const Load *load, double t) {
    if (load->timing != TIMING_TABLE) {
        return load->timing == TIMING_LINEAR ? t : 1;
    }
    const int next = row_after(load, t);
    if (next == 0) {
        return load->table[1];
    }
    const double *row = load->table + 2 * (next - 1);
    if (next == load->table_rows) {
        return row[1];
    }
    return row[1] + (row[3] - row[1]) * (t - row[0]) / (row[2] - row[0]);
}

double model_next_corner(const Model *model, double t) {
    double corner = INFINITY;
    for (int i = 0; i < model->load_count; i++) {
        const Load *load = &model->loads[i];
        const int next = row_after(load, t);
        if (next < load->table_rows) {
            corner = fmin(corner, load->table[2 * next]);
        }
    }
    return corner;
}

double model_smallest_radius(const Model *model) {
    double radius = INFINITY;
    for (int f = 0; f < model->fiber_count; f++) {
        radius = fmin(radius, model->fibers[f].radius);
    }
    return radius;
}

double model_largest_radius(const Model *model) {
    double radius = 0;
    for (int f = 0; f < model->fiber_count; f++) {
        radius = fmax(radius, model->fibers[f].radius);
    }
    return radius;
}
