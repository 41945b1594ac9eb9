/* Checkpoints. docs/results.md gives the format. */
#ifndef FSNAP_IO_CHECKPOINT_H
#define FSNAP_IO_CHECKPOINT_H

#include "host/io/frames.h"
#include "host/io/history.h"
#include "host/io/simulation.h"

/* What a checkpoint holds. */
typedef struct Snapshot {
    fsnap_simulation *simulation;
    HistoryMark *history;
    Frames *frames;
} Snapshot;

void checkpoint_encode(const Snapshot *snapshot, Text *bytes);

/* Refuses bytes that are damaged, or that are from a model other than the simulation's. */
bool checkpoint_decode(const Snapshot *snapshot, const Text *bytes, const char *path,
                       fsnap_error *error);

/* Refuses, by key, a case that differs from the one that was saved in more than its end. */
bool case_unchanged(const Document *now, const char *saved, size_t size, const char *path,
                    fsnap_error *error);

#endif
