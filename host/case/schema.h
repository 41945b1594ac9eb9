/* Asks cases/case.schema.json, which the build embeds, about keys that a case does not hold. */
#ifndef FSNAP_CASE_SCHEMA_H
#define FSNAP_CASE_SCHEMA_H

#include "host/case/document.h"

/* Refuses a path unless all words after the first `found`, which the case has, are fixed keys. */
bool schema_knows(const char *const *words, int count, int found, fsnap_error *error);

#endif
