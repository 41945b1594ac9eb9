/* history.csv. It only ever holds whole rows. */
#ifndef FSNAP_IO_HISTORY_H
#define FSNAP_IO_HISTORY_H

#include "host/io/files.h"

/* How much of the file a checkpoint vouches for. */
typedef struct HistoryMark {
    int64_t size;
    uint32_t checksum;
} HistoryMark;

typedef struct History {
    FilePath path;
    int file; /* -1 when closed */
    HistoryMark mark;
    Text line;
} History;

/* Checks the file up to the mark and cuts it there; at a mark of 0, writes the header. */
bool history_open(History *history, const char *directory, const fsnap_simulation *simulation,
                  fsnap_error *error);
bool history_add(History *history, const double *row, int columns, fsnap_error *error);
bool history_sync(History *history, fsnap_error *error);
void history_close(History *history);

#endif
