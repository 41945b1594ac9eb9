/* Moves named records in one direction, so that one list serves for writing and for reading. A
 * record is its name, a zero, a 64-bit size and that many bytes. Unknown records are passed over.
 */
#ifndef FSNAP_BASE_ARCHIVE_H
#define FSNAP_BASE_ARCHIVE_H

#include "host/base/text.h"

typedef struct Archive {
    Text *out; /* NULL when reading */
    const char *in;
    size_t size;
    bool damaged;
} Archive;

/* Guards a record that an earlier release did not write: false if it is being read and is missing.
 */
bool archive_has(const Archive *archive, const char *name);

/* The bytes of a record that is being read. Like the rest, marks the archive damaged without it. */
const char *archive_find(Archive *archive, const char *name, size_t *size);

void archive_bytes(Archive *archive, const char *name, void *bytes, size_t size);

#define RECORD(archive, owner, member)                                                             \
    archive_bytes(archive, #member, &(owner)->member, sizeof(owner)->member)

/* Finite numbers. */
void archive_vector(Archive *archive, const char *name, double *values, int count);

/* A buffer whose length the record gives. pointer and room are as for buffer_reserve. */
void archive_list(Archive *archive, const char *name, void *pointer, size_t *room, int *count,
                  size_t item);

#endif
