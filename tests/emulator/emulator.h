/* The tests' stand-in for a GPU, as they control it. It runs the real .cu files on the processor,
 * and is never part of the product. */
#ifndef FSNAP_TESTS_EMULATOR_H
#define FSNAP_TESTS_EMULATOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Emulator {
    bool reversed; /* threads and blocks run last to first */
    bool no_driver;
    bool idle;              /* launches do nothing: for sizing memory */
    int failing_allocation; /* counts down; the allocation that reaches 0 fails */
    int failing_launch;     /* likewise */
    int removed_barrier;    /* the nth distinct barrier of a launch does not wait; 0 for none */
    size_t bytes, peak_bytes;
    size_t uploaded, downloaded;
    bool busy;        /* a kernel was launched after the last copy */
    int waits;        /* copies back, and copies that had to wait for a kernel */
    int double_ratio; /* 64 if this is 0 */
    FILE *recording;  /* takes each launch, for bench/cuda_slots.py; or NULL */
} Emulator;

extern Emulator emulator;

/* For the emulator's own tests. Each does what real hardware refuses, and returns whether that was
 * noticed; the first never returns. */
void emulator_touch_device_memory(void);
bool emulator_notices_oversized_block(void);
bool emulator_notices_divergent_barrier(void);
bool emulator_memory_starts_poisoned(void);

#ifdef __cplusplus
}
#endif

#endif
