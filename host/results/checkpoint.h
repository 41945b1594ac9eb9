/* Checkpoints. docs/results.md gives the format. */
#ifndef FSNAP_RESULTS_CHECKPOINT_H
#define FSNAP_RESULTS_CHECKPOINT_H

#include "host/case/simulation.h"
#include "host/results/frames.h"
#include "host/results/history.h"

/* What a checkpoint holds. */
typedef struct Snapshot {
    fsnap_simulation *simulation;
    HistoryExtent *history;
    Frames *frames;
} Snapshot;

void checkpoint_encode(const Snapshot *snapshot, Text *bytes);

/* Refuses bytes that are damaged, or that are from a model other than the simulation's. */
bool checkpoint_decode(const Snapshot *snapshot, const Text *bytes, const char *path,
                       fsnap_error *error);

/* Refuses only bytes that are whole, and from another model. */
bool checkpoint_matches(const Document *document, const Text *bytes, const char *path,
                        fsnap_error *error);

#endif
