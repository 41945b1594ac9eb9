#include "host/model/model.h"

const char *const METHOD_NAMES[] = {"newton", "arc-length", "dynamic", "quasi-static", NULL};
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

const char *const LATER_COLUMN_NAMES[] = {"stage", "unstable_modes", "dissipated_energy", NULL};

Model model_in_stage(const Model *model, int stage) {
    Model view = *model;
    view.arena = (Arena){0};
    view.stage = stage;
    view.analysis = model->stages[stage].analysis;
    view.support_count = model->stages[stage].support_count;
    view.load_count = model->stages[stage].load_count;
    return view;
}

int model_first_motion(const Model *model) {
    for (int stage = 0; stage < model->stage_count; stage++) {
        if (model->stages[stage].analysis.method == METHOD_DYNAMIC) {
            return stage;
        }
    }
    return -1;
}

bool model_walls_move(const Model *model) {
    bool moving = false;
    for (int i = 0; i < model->wall_count; i++) {
        moving |= model->walls[i].move[0] != 0 || model->walls[i].move[1] != 0;
    }
    return moving;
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
