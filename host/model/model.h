/* The validated, constant description of a problem. `where` members hold the file, line and key
 * of an item, for messages about it. */
#ifndef FSNAP_MODEL_MODEL_H
#define FSNAP_MODEL_MODEL_H

#include "host/base/error.h"
#include "host/base/memory.h"
#include "host/model/fiber.h"
#include "host/model/limits.h"
#include "host/model/potential.h"
#include "host/model/schedule.h"

typedef enum Component { COMPONENT_X, COMPONENT_Y, COMPONENT_ROTATION, COMPONENTS } Component;

typedef struct Support {
    const char *where;
    int fiber;
    double at;
    bool fixed[COMPONENTS];
    double move[COMPONENTS]; /* times the factor */
    Schedule schedule;
} Support;

typedef struct Load {
    int fiber;
    double at;
    double point[COMPONENTS]; /* force and moment */
    double line[2];           /* per unit reference length */
    Schedule schedule;
} Load;

/* A half-space. It moves with the supports. */
typedef struct Wall {
    const char *name, *where;
    double point[2], normal[2]; /* of unit length, out of the wall */
    double move[2];             /* times the factor */
    double number_density;
    Schedule schedule;
} Wall;

/* How far a point is in front of a wall, at a factor on its motion. */
static inline double wall_height(const Wall *wall, double factor, double x, double y) {
    return (x - wall->point[0] - factor * wall->move[0]) * wall->normal[0] +
           (y - wall->point[1] - factor * wall->move[1]) * wall->normal[1];
}

/* How fast it advances with that factor. */
static inline double wall_advance(const Wall *wall) {
    return wall->move[0] * wall->normal[0] + wall->move[1] * wall->normal[1];
}

typedef enum Method {
    METHOD_NEWTON,
    METHOD_ARC_LENGTH,
    METHOD_DYNAMIC,
    METHOD_QUASI_STATIC
} Method;

typedef enum Action { ACTION_INTERACTION, ACTION_LOADS, ACTION_SUPPORTS, ACTIONS } Action;

typedef struct Analysis {
    Method method;
    bool ramp[ACTIONS];
    double end, tolerance;
    double max_step; /* may be infinite */
    int max_steps;
    int limit_points; /* to pass before the end counts */
    double alpha, step_tolerance;
    double mass_damping, stiffness_damping;
    bool damp_contact;
} Analysis;

typedef enum Quantity {
    QUANTITY_DISPLACEMENT_X,
    QUANTITY_DISPLACEMENT_Y,
    QUANTITY_VELOCITY_X,
    QUANTITY_VELOCITY_Y,
    QUANTITY_ROTATION,
    QUANTITY_REACTION_X,
    QUANTITY_REACTION_Y,
    QUANTITY_REACTION_MOMENT,
    QUANTITY_GAP,
    QUANTITY_NORMAL_FORCE,
    QUANTITY_TANGENTIAL_FORCE,
} Quantity;

typedef struct Probe {
    const char *name;
    int fiber;
    double at;
    Quantity quantity;
    const Wall *wall; /* in place of the fiber, or NULL */
} Probe;

typedef struct Output {
    int every;       /* steps between frames; 0 leaves it to the analysis */
    double interval; /* t between frames; 0 likewise */
    int samples;     /* points an element in a frame */
} Output;

typedef struct Stage {
    const char *name;
    Analysis analysis;
    int support_count, load_count; /* with those of the top level and of all earlier stages */
} Stage;

/* It is seen from one stage; model_in_stage gives the view from another. */
typedef struct Model {
    Arena arena;
    int format;
    const char *title;
    Fiber *fibers;
    Support *supports;
    Load *loads;
    Wall *walls;
    Probe *probes;
    int fiber_count, support_count, load_count, wall_count, probe_count;
    Potential potential;
    Stage *stages;
    int stage, stage_count;
    Analysis analysis; /* this stage's */
    Output output;
} Model;

extern const char *const METHOD_NAMES[];
extern const char *const COMPONENT_NAMES[];
extern const char *const COLUMN_NAMES[]; /* the fixed ones; like the others, ended by NULL */

/* Format 2 has these after the probes. */
enum { COLUMN_STAGE, COLUMN_UNSTABLE_MODES, COLUMN_DISSIPATED_ENERGY, LATER_COLUMNS };
extern const char *const LATER_COLUMN_NAMES[];

/* It shares all its memory with the model. */
Model model_in_stage(const Model *model, int stage);

/* Whether a support, a load or a wall is there in the model's stage. */
static inline bool model_has_now(const Model *model, const Schedule *schedule) {
    return schedule->stage == TOP_LEVEL || schedule->stage == model->stage;
}

/* The first stage that is dynamic, or -1. */
int model_first_motion(const Model *model);

bool model_walls_move(const Model *model);

double model_smallest_radius(const Model *model);
double model_largest_radius(const Model *model);

#endif
