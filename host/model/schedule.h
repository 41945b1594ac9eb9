/* A factor that follows t. */
#ifndef FSNAP_MODEL_SCHEDULE_H
#define FSNAP_MODEL_SCHEDULE_H

typedef enum Timing { TIMING_CONSTANT, TIMING_LINEAR, TIMING_TABLE } Timing;

typedef struct Schedule {
    Timing timing;
    const double *table; /* t and factor in turn */
    int rows;
} Schedule;

double schedule_factor(const Schedule *schedule, double t);

/* If t is a corner of the table: the jump of its slope there, over the impulse of the shorter
 * stretch beside it at the largest factor near. Otherwise 0. */
double schedule_sharpness(const Schedule *schedule, double t);

/* The first corner of the table after t, or infinity. */
double schedule_next_corner(const Schedule *schedule, double t);

#endif
