/* The validated, constant description of a problem. `where` members hold the file, line and key
 * of an item, for messages about it. */
#ifndef FSNAP_MODEL_MODEL_H
#define FSNAP_MODEL_MODEL_H

#include "host/base/error.h"
#include "host/base/memory.h"
#include "kernels/layout.h"

enum {
    LIMIT_FIBERS = 100000,
    LIMIT_ELEMENTS = 1000000,      /* in all */
    LIMIT_POINTS = 100000,         /* an element */
    LIMIT_ALL_POINTS = 1000000000, /* in all */
    LIMIT_ITEMS = 1000000,         /* supports or loads, after repeats */
    LIMIT_PROBES = 10000,
    LIMIT_RADII = 2048,      /* different ones, under D-Dapp */
    LIMIT_CONSTRAINTS = 500, /* held components and joints on one fiber */
};

typedef enum Geometry { GEOMETRY_LINE, GEOMETRY_ARC, GEOMETRY_SPLINE } Geometry;

/* A clamped NURBS curve with knots from 0 to 1. */
typedef struct Curve {
    int degree, count;
    const double *knots;  /* count + degree + 1 */
    const double *points; /* x and y in turn */
    const double *weights;
} Curve;

typedef struct Fiber {
    const char *name, *where;
    Geometry geometry;
    double from[2], to[2];                  /* line */
    double centre[2], arc_radius, angle[2]; /* arc */
    Curve curve;                            /* spline */
    double shift[2];                        /* of a repeated fiber */
    double radius, young, density, number_density;
    double velocity[2];
    int elements, degree, continuity;
    bool rigid, closed;
} Fiber;

typedef enum Component { COMPONENT_X, COMPONENT_Y, COMPONENT_ROTATION, COMPONENTS } Component;

typedef struct Support {
    const char *where;
    int fiber;
    double at;
    bool fixed[COMPONENTS];
    double move[COMPONENTS]; /* per unit t */
} Support;

typedef enum Timing { TIMING_CONSTANT, TIMING_LINEAR, TIMING_TABLE } Timing;

typedef struct Load {
    int fiber;
    double at;
    double point[COMPONENTS]; /* force and moment */
    double line[2];           /* per unit reference length */
    Timing timing;
    const double *table; /* t and factor in turn */
    int table_rows;
} Load;

typedef enum Strategy { CUTOFF_NONE, CUTOFF_FIXED, CUTOFF_FUNCTION } Strategy;

typedef struct Cutoff {
    const char *where;
    Strategy strategy;
    double distance, w, slope;
} Cutoff;

typedef struct Midpoints {
    const char *where;
    int points;
    Cutoff cutoff;
} Midpoints;

typedef struct Potential {
    bool present;
    Law law;
    Forces forces;
    bool self;
    double k6, k12;
    double contact_gap; /* the ISSIP's equilibrium gap; 0 when there is none */
    bool graded;
    double tolerance;
    Midpoints close, moderate;
    double above_gap; /* infinite with one regime */
} Potential;

typedef enum Method { METHOD_NEWTON, METHOD_ARC_LENGTH, METHOD_DYNAMIC } Method;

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
} Probe;

typedef struct Output {
    int every;       /* steps between frames; 0 leaves it to the analysis */
    double interval; /* t between frames; 0 likewise */
    int samples;     /* points an element in a frame */
} Output;

typedef struct Model {
    Arena arena;
    const char *title;
    Fiber *fibers;
    Support *supports;
    Load *loads;
    Probe *probes;
    int fiber_count, support_count, load_count, probe_count;
    Potential potential;
    Analysis analysis;
    Output output;
} Model;

/* (equilibrium gap)^6 = -GAP_CONSTANT k12 / k6, for long parallel fibers under the ISSIP. */
#define GAP_CONSTANT (143.0 / 2048)

extern const char *const METHOD_NAMES[];
extern const char *const COMPONENT_NAMES[];
extern const char *const COLUMN_NAMES[]; /* the fixed ones; like the others, ended by NULL */

/* The factor on a load at a time of a dynamic analysis. */
double load_factor(const Load *load, double t);

/* The first corner of a load table after t, or infinity. */
double model_next_corner(const Model *model, double t);

double model_smallest_radius(const Model *model);
double model_largest_radius(const Model *model);

static inline double fiber_area(const Fiber *fiber) {
    return PI * fiber->radius * fiber->radius;
}

static inline double fiber_bending_stiffness(const Fiber *fiber) {
    return fiber->young * fiber_area(fiber) * fiber->radius * fiber->radius / 4;
}

#endif
