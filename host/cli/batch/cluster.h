/* The little that a batch needs of MPI. It is a module of its own, loaded only under a launcher. */
#ifndef FSNAP_CLI_BATCH_CLUSTER_H
#define FSNAP_CLI_BATCH_CLUSTER_H

#include <stdbool.h>
#include <stddef.h>

typedef struct Message {
    int run, status;
} Message;

typedef struct Cluster {
    int rank, size;
    int local_rank;                              /* on this machine */
    void (*broadcast)(void *bytes, size_t size); /* from rank 0 */
    void (*sum_locally)(int *values, int count); /* over the ranks of this machine */
    void (*send)(int rank, Message message);
    /* Takes a message from any rank if one is waiting. */
    bool (*poll)(int *rank, Message *message);
    void (*leave)(void);
} Cluster;

/* The module exports a function of this type as fsnap_cluster_join. */
typedef void ClusterJoin(Cluster *cluster);

#endif
