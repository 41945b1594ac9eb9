/* summary.json, and the JSON helpers that the report shares with it. */
#ifndef FSNAP_RESULTS_SUMMARY_H
#define FSNAP_RESULTS_SUMMARY_H

#include "host/base/files.h"
#include "host/case/simulation.h"

#include <jansson.h>

/* outcome has the status FSNAP_OK for a finished run. */
json_t *summary_of(const fsnap_simulation *simulation, const fsnap_error *outcome);
bool summary_write(const fsnap_simulation *simulation, const fsnap_error *outcome,
                   const char *directory, fsnap_error *error);

/* JSON has no infinity or NaN: they become null. */
json_t *json_number(double value);
/* Takes text in any encoding, as paths can be. */
json_t *json_text(const char *text, size_t size);
/* Adds a value to the text and releases it. */
void text_json(Text *text, json_t *value, size_t flags);

#endif
