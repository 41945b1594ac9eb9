/* L D L^T of a symmetric matrix within its envelope, in panels of BLAS calls. It does not pivot, so
 * the signs of D are those of the eigenvalues; LAPACK has no such routine for a band. */
#ifndef FSNAP_ALGEBRA_ENVELOPE_H
#define FSNAP_ALGEBRA_ENVELOPE_H

#include "host/base/memory.h"

#include <stdint.h>

enum { ENVELOPE_PANEL = 16 };

/* A panel holds its columns from its first row down to `end`, by columns. */
typedef struct EnvelopePanel {
    int64_t offset;
    int end;
} EnvelopePanel;

typedef struct Envelope {
    BUFFER(EnvelopePanel) panels;
    BUFFER(double) values;
    int size;
} Envelope;

void envelope_destroy(Envelope *envelope);

/* First start, then give each entry's place to envelope_reach, then clear, then add the entries. */
bool envelope_start(Envelope *envelope, int size);
size_t envelope_values(Envelope *envelope);
bool envelope_clear(Envelope *envelope, int threads);

static inline void envelope_reach(Envelope *envelope, int row, int column) {
    EnvelopePanel *panel = &envelope->panels.at[column / ENVELOPE_PANEL];
    panel->end = row >= panel->end ? row + 1 : panel->end;
}

/* For row >= column. */
static inline double *envelope_entry(const Envelope *envelope, int row, int column) {
    const EnvelopePanel *panel = &envelope->panels.at[column / ENVELOPE_PANEL];
    const int first = column - column % ENVELOPE_PANEL;
    return envelope->values.at + panel->offset + (int64_t)(column - first) * (panel->end - first) +
           (row - first);
}

/* Returns the number of negative eigenvalues, or -1 at a pivot that is zero or not finite. */
int envelope_factor(Envelope *envelope, int threads);
void envelope_solve(const Envelope *envelope, double *vector);

#endif
