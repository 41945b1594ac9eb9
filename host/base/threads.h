/* The two places where the library meets its host's threads. */
#ifndef FSNAP_BASE_THREADS_H
#define FSNAP_BASE_THREADS_H

/* Threads would change the rounding of BLAS with their number, and gain nothing on a narrow band.
 * Between these calls it has one; afterwards the host has its own setting back. */
int blas_enter(void);
void blas_leave(int entered);

/* OpenMP's idle threads do not survive a fork, and the child would wait for them. From this call
 * on, they are ended before each fork, and both processes start new ones when they need them. */
void threads_survive_forks(void);

#endif
