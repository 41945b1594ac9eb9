/* Tells whether a case still describes the model that a checkpoint was saved from. */
#include "host/case/reader.h"

#include <string.h>

typedef struct Comparison {
    const Document *documents[2]; /* now, and saved */
    const Node *differing[2];     /* one may be NULL */
} Comparison;

static bool may_change(const Node *entry) {
    const Node *parent = entry->parent;
    if (!parent->parent) {
        return strcmp(entry->key, "title") == 0 || strcmp(entry->key, "output") == 0 ||
               strcmp(entry->key, "parameters") == 0 || strcmp(entry->key, "$schema") == 0;
    }
    return !parent->parent->parent && strcmp(parent->key, "analysis") == 0 &&
           (strcmp(entry->key, "end") == 0 || strcmp(entry->key, "max_steps") == 0);
}

static bool number_of(const Document *document, const Node *node, double *number) {
    Node plain = *node;
    const bool negative = strncmp(node->text, "-$", 2) == 0;
    plain.text += negative;
    const Node *value = node_resolved(document, &plain);
    const bool ok = value && number_parse(value->text, number);
    *number = ok && negative ? -*number : *number;
    return ok;
}

static bool same(Comparison *comparison, const Node *now, const Node *saved, int depth);

static bool same_children(Comparison *comparison, const Node *now, const Node *saved, int depth) {
    /* The order of fibers and probes is that of the unknowns and the columns. */
    const bool ordered =
        now->kind == KIND_LIST ||
        (depth == 1 && (strcmp(now->key, "fibers") == 0 || strcmp(now->key, "probes") == 0));
    const Node *next = saved->first;
    EACH_CHILD (child, now) {
        const Node *other = ordered ? next : node_find(saved, child->key);
        next = next ? next->next : NULL;
        const bool renamed = other && now->kind == KIND_MAP && strcmp(child->key, other->key) != 0;
        if ((ordered || !may_change(child)) &&
            !same(comparison, child, renamed ? NULL : other, depth + 1)) {
            return false;
        }
    }
    for (const Node *child = ordered ? next : saved->first; child; child = child->next) {
        if (ordered || (!may_change(child) && !node_find(now, child->key))) {
            return same(comparison, NULL, child, depth + 1);
        }
    }
    return true;
}

static bool same(Comparison *comparison, const Node *now, const Node *saved, int depth) {
    const Node *written[2] = {now, saved}, *values[2];
    double numbers[2] = {0};
    bool numeric = now && saved;
    for (int i = 0; i < 2; i++) {
        const Node *value = node_resolved(comparison->documents[i], written[i]);
        values[i] = value ? value : written[i];
        numeric = numeric && number_of(comparison->documents[i], written[i], &numbers[i]);
        comparison->differing[i] = written[i];
    }
    if (!values[0] || !values[1] || values[0]->kind != values[1]->kind || depth > LIMIT_DEPTH) {
        return false;
    }
    if (values[0]->kind > KIND_SCALAR) {
        return same_children(comparison, values[0], values[1], depth);
    }
    return numeric ? numbers[0] == numbers[1] : strcmp(values[0]->text, values[1]->text) == 0;
}

static const char *shown(const Comparison *comparison, int i) {
    const Node *written = comparison->differing[i];
    const Node *value = node_resolved(comparison->documents[i], written);
    return !written                     ? "absent"
           : !value                     ? written->text
           : value->kind == KIND_SCALAR ? value->text
                                        : "given";
}

bool case_unchanged(const Document *now, const char *saved, size_t size, const char *path,
                    fsnap_error *error) {
    /* Reading it fills in whatever defaults have been added since it was saved. */
    Document *before = document_create(path, error);
    Model model = {0};
    Warnings warnings = {0};
    bool ok = before && document_read(before, saved, size, error) &&
              read_case(before, &model, &warnings, error);
    Comparison comparison = {{now, before}, {0}};
    if (ok && !same(&comparison, now->root, before->root, 0)) {
        Text key = {0};
        text_put(&key, "");
        node_path(comparison.differing[comparison.differing[0] ? 0 : 1], &key);
        ok = refuse(error,
                    "%s: the model has changed since this checkpoint: %s was %s and is now %s; "
                    "restore it, or run in another folder",
                    path, key.failed ? "a key" : key.bytes.at, shown(&comparison, 1),
                    shown(&comparison, 0));
        text_free(&key);
    }
    arena_free(&model.arena);
    document_destroy(before);
    return ok;
}
