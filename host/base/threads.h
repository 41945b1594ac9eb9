/* The two places where the library meets its host's threads. */
#ifndef FSNAP_BASE_THREADS_H
#define FSNAP_BASE_THREADS_H

#include <stddef.h>
#include <stdint.h>

/* Threads would change the rounding of BLAS with their number, and gain nothing on a narrow band.
 * Between these calls it has one; afterwards the host has its own setting back. */
int blas_enter(void);
void blas_leave(int entered);

/* OpenMP's idle threads do not survive a fork, and the child would wait for them. From this call
 * on, they are ended before each fork, and both processes start new ones when they need them. */
void threads_survive_forks(void);

/* No more threads than get this many items each: waking one costs microseconds. */
static inline int threads_for(int threads, int64_t items, int64_t each) {
    return items / each >= threads ? threads : items >= each ? (int)(items / each) : 1;
}

void clear_in_parallel(double *values, size_t count, int threads);

#endif
