/* The factors on supports, loads, walls and the interaction, over the stretch of t that a step is
 * in. */
#ifndef FSNAP_MODEL_COURSE_H
#define FSNAP_MODEL_COURSE_H

#include "host/model/model.h"

/* A preload raises what acts at t = 0 from nothing, as its own t goes to 1. */
typedef enum Preload { PRELOAD_NONE, PRELOAD_ALL, PRELOAD_UNDER_ADHESION } Preload;

typedef struct Course {
    const Model *model;
    double from; /* the t at which the step starts */
    Preload preload;
} Course;

/* Zero for an item of another stage. */
Drive course_drive(const Course *course, Action action, const Schedule *schedule);

static inline Drive course_strength(const Course *course) {
    return course_drive(course, ACTION_INTERACTION, &course->model->potential.schedule);
}

/* The first corner of a table after `from`, or infinity. */
double course_next_corner(const Course *course);

/* The same course just before `from`, which differs at a corner. */
Course course_before(const Course *course);

/* Whether a factor's slope jumps at `from`. */
bool course_turns(const Course *course);

/* The largest schedule_sharpness of a load at `from`. */
double course_sharpness(const Course *course);

#endif
