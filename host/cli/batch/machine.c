/* Where a batch runs: the launcher that started it, and the processors that are its own. */
#include "host/cli/batch/batch.h"

#include <fcntl.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

/* `srun --pty` starts one task, but describes them all. An srun typed in that shell inherits its
 * variables; its tasks can reach each other, and have no terminal. */
static bool in_interactive_step(void) {
    if (!getenv("SLURM_PTY_PORT")) {
        return false;
    }
    const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
    if (terminal >= 0) {
        close(terminal);
    }
    return terminal >= 0 || !(getenv("PMI_RANK") || getenv("PMIX_RANK"));
}

long launched_ranks(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (int i = 0; i < (in_interactive_step() ? 1 : COUNT_OF(names)); i++) {
        const char *value = getenv(names[i]);
        if (value) {
            return strtol(value, NULL, 10);
        }
    }
    return 1;
}

/* Asked to bind threads, OpenMP ties this one to the first of its places as it loads. */
static void unbind(cpu_set_t *own) {
    for (int place = 0; place < omp_get_num_places(); place++) {
        const int count = omp_get_place_num_procs(place);
        int *processors = allocate((size_t)count, sizeof *processors);
        omp_get_place_proc_ids(place, processors);
        for (int i = 0; i < count; i++) {
            CPU_SET((size_t)processors[i], own);
        }
        free(processors);
    }
    if (omp_get_num_places() > 0) {
        sched_setaffinity(0, sizeof *own, own);
    }
}

int claim_processors(const Cluster *cluster) {
    cpu_set_t own;
    CPU_ZERO(&own);
    if (sched_getaffinity(0, sizeof own, &own) == 0) {
        unbind(&own);
    }
    /* Each run would bind itself to the same first place. */
    static const char *const bindings[] = {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY",
                                           "KMP_AFFINITY"};
    for (int i = 0; i < COUNT_OF(bindings); i++) {
        unsetenv(bindings[i]);
    }
    int users[CPU_SETSIZE];
    for (size_t i = 0; i < CPU_SETSIZE; i++) {
        users[i] = CPU_ISSET(i, &own) != 0;
    }
    if (cluster) {
        cluster->sum_locally(users, CPU_SETSIZE);
    }
    double share = 1e-6; /* against round-off in a sum of thirds */
    for (size_t i = 0; i < CPU_SETSIZE; i++) {
        share += CPU_ISSET(i, &own) ? 1.0 / users[i] : 0;
    }
    const int threads = fsnap_default_threads();
    return CPU_COUNT(&own) > 0 && share < threads ? (int)share : threads;
}
