/* MPI's default error handler ends the job, so no call here returns a failure. */
#include "host/cli/batch/cluster.h"

#include <mpi.h>

static void broadcast(void *bytes, size_t size) {
    MPI_Bcast(bytes, (int)size, MPI_BYTE, 0, MPI_COMM_WORLD);
}

static MPI_Comm this_machine(void) {
    MPI_Comm machine;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    return machine;
}

static void sum_locally(int *values, int count) {
    MPI_Comm machine = this_machine();
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT, MPI_SUM, machine);
    MPI_Comm_free(&machine);
}

static void send(int rank, Message message) {
    MPI_Send(&message, sizeof message, MPI_BYTE, rank, 0, MPI_COMM_WORLD);
}

static bool poll(int *rank, Message *message) {
    int waiting = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &waiting, &status);
    if (waiting) {
        *rank = status.MPI_SOURCE;
        MPI_Recv(message, sizeof *message, MPI_BYTE, *rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
    return waiting;
}

static void leave(void) {
    MPI_Finalize();
}

__attribute__((visibility("default"))) ClusterJoin fsnap_cluster_join;

void fsnap_cluster_join(Cluster *cluster) {
    *cluster = (Cluster){.broadcast = broadcast,
                         .sum_locally = sum_locally,
                         .send = send,
                         .poll = poll,
                         .leave = leave};
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &cluster->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &cluster->size);
    MPI_Comm machine = this_machine();
    MPI_Comm_rank(machine, &cluster->local_rank);
    MPI_Comm_free(&machine);
}
