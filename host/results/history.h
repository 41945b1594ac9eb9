/* history.csv. It only ever holds whole rows. */
#ifndef FSNAP_RESULTS_HISTORY_H
#define FSNAP_RESULTS_HISTORY_H

#include "host/base/files.h"
#include "host/case/simulation.h"

/* How much of the file a checkpoint vouches for. */
typedef struct HistoryExtent {
    int64_t size;
    uint32_t checksum;
} HistoryExtent;

typedef struct History {
    FilePath path;
    int file; /* -1 when closed */
    HistoryExtent extent;
    Text line;
} History;

/* Checks the file up to its extent and cuts it there; at an extent of 0, writes the header. */
bool history_open(History *history, const char *directory, const fsnap_simulation *simulation,
                  fsnap_error *error);
bool history_add(History *history, const double *row, int columns, fsnap_error *error);
bool history_sync(History *history, fsnap_error *error);
void history_close(History *history);

#endif
