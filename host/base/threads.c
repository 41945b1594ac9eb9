#include "host/base/threads.h"

#include <cblas.h>
#include <omp.h>
#include <pthread.h>
#include <string.h>

/* OpenBLAS's own pool has one setting for the whole process, so its users here are counted. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int users, host_threads;

int blas_enter(void) {
    if (openblas_get_parallel() == OPENBLAS_OPENMP) {
        const int threads = omp_get_max_threads(); /* which belongs to this thread */
        omp_set_num_threads(1);
        return threads;
    }
    pthread_mutex_lock(&lock);
    if (users++ == 0 && (host_threads = openblas_get_num_threads()) > 1) {
        openblas_set_num_threads(1);
    }
    pthread_mutex_unlock(&lock);
    return 0;
}

void blas_leave(int entered) {
    if (entered > 0) {
        omp_set_num_threads(entered);
        return;
    }
    pthread_mutex_lock(&lock);
    if (--users == 0 && host_threads > 1) {
        openblas_set_num_threads(host_threads);
    }
    pthread_mutex_unlock(&lock);
}

static void before_fork(void) {
    omp_pause_resource_all(omp_pause_soft);
    pthread_mutex_lock(&lock);
}

static void after_fork(void) {
    pthread_mutex_unlock(&lock);
}

static void watch_forks(void) {
    pthread_atfork(before_fork, after_fork, after_fork);
}

void threads_survive_forks(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
}

void clear_in_parallel(double *values, size_t count, int threads) {
    enum { EACH = 16384 };
    const size_t parts = (size_t)threads_for(threads, (int64_t)count, EACH);
#pragma omp parallel for num_threads((int)parts)
    for (size_t part = 0; part < parts; part++) {
        const size_t first = count * part / parts;
        memset(values + first, 0, (count * (part + 1) / parts - first) * sizeof *values);
    }
}
