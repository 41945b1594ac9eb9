#include "host/case/schema.h"

#include <jansson.h>
#include <string.h>

extern const char embedded_case_schema_json[];

/* The form of a schema that has parts: behind a reference, or one of several choices. */
static json_t *with_parts(json_t *root, json_t *schema, int depth) {
    const char *reference = json_string_value(json_object_get(schema, "$ref"));
    if (reference && depth < LIMIT_DEPTH) {
        json_t *target =
            json_object_get(json_object_get(root, "$defs"), strrchr(reference, '/') + 1);
        return with_parts(root, target, depth + 1);
    }
    json_t *choices = json_object_get(schema, "anyOf"), *found = NULL;
    for (size_t i = 0; i < json_array_size(choices) && !found; i++) {
        found = with_parts(root, json_array_get(choices, i), depth + 1);
    }
    const bool has_parts = json_object_get(schema, "properties") ||
                           json_object_get(schema, "items") ||
                           json_object_get(schema, "additionalProperties");
    return has_parts ? schema : found;
}

/* The schema of a fixed key. Without one, lists those that there are. */
static json_t *property(json_t *schema, const char *word, Text *valid) {
    json_t *properties = json_object_get(schema, "properties"), *inner;
    const char *key;
    valid->size = 0;
    json_object_foreach(properties, key, inner) {
        if (compare_loosely(key, word) == 0) {
            return inner;
        }
        text_print(valid, "%s%s", valid->size > 0 ? ", " : "", key);
    }
    return NULL;
}

bool schema_knows(const char *const *words, int count, int found, fsnap_error *error) {
    json_t *root = json_loads(embedded_case_schema_json, 0, NULL), *schema = root;
    Text valid = {0};
    bool ok = root || out_of_memory(error);
    for (int i = 0; ok && i < count; i++) {
        json_t *holder = with_parts(root, schema, 0), *items = json_object_get(holder, "items");
        schema = property(holder, words[i], &valid);
        if (!schema && i < found) {
            schema = items ? items : json_object_get(holder, "additionalProperties");
        } else if (!schema) {
            ok = valid.size > 0
                     ? refuse(error, "unknown key '%s'. Valid here: %s", words[i], valid.bytes.at)
                     : refuse(error, "the case has no '%s' there; check its name", words[i]);
        }
    }
    text_free(&valid);
    json_decref(root);
    return ok;
}
