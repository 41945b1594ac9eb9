/* The public functions that make and change a case. */
#include "host/base/files.h"
#include "host/case/document.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

void fsnap_case_destroy(fsnap_case *input) {
    if (input) {
        arena_free(&input->arena);
        free(input);
    }
}

static bool begin(const char *name, fsnap_case **result, fsnap_error *error) {
    if (!result) {
        return refuse(error, "the case has no place to go: result is NULL");
    }
    Document *document = *result = calloc(1, sizeof *document);
    return (document && (document->name = arena_print(&document->arena, "%s", name))) ||
           out_of_memory(error);
}

static fsnap_status finish(bool ok, fsnap_case **result, const fsnap_error *own,
                           fsnap_error *error) {
    if (!ok && result) {
        fsnap_case_destroy(*result);
        *result = NULL;
    }
    return error_report(ok, own, error);
}

fsnap_status fsnap_case_create(fsnap_case **result, fsnap_error *error) {
    fsnap_error own;
    const bool ok = begin("case", result, &own) &&
                    ((*result)->root = node_create(*result, KIND_MAP, NULL, LINE_SET, &own));
    return finish(ok, result, &own, error);
}

fsnap_status fsnap_case_copy(const fsnap_case *source, fsnap_case **result, fsnap_error *error) {
    fsnap_error own;
    const bool ok = begin(source ? source->name : "", result, &own) &&
                    (source || refuse(&own, "there is no case to copy")) &&
                    ((*result)->root = node_copy(*result, source->root, 0, &own));
    if (ok) {
        (*result)->foreign = source->foreign;
    }
    return finish(ok, result, &own, error);
}

/* JSON writes a character beyond U+FFFF as two escapes, which YAML lacks: write it out. */
static void join_surrogates(Text *text) {
    enum { PAIR = 12 };
    char *out = text->bytes.at, *end = out + text->size;
    for (const char *in = out; in < end;) {
        json_t *character = NULL;
        if (end - in >= PAIR && in[0] == '\\' && in[1] == 'u' && (in[2] | 0x20) == 'd') {
            char quoted[PAIR + 2] = {'"', [PAIR + 1] = '"'};
            memcpy(quoted + 1, in, PAIR);
            character = json_loadb(quoted, sizeof quoted, JSON_DECODE_ANY, NULL);
        }
        if (character) {
            out = mempcpy(out, json_string_value(character), json_string_length(character));
            in += PAIR;
            json_decref(character);
        } else {
            const size_t size = in[0] == '\\' && in + 1 < end ? 2 : 1;
            out = (char *)memmove(out, in, size) + size;
            in += size;
        }
    }
    text->size = (size_t)(out - text->bytes.at);
    *out = '\0';
}

/* Text copied from a web page has no-break spaces, which YAML takes for letters. */
static void make_spaces_plain(Text *text) {
    size_t size = 0;
    for (size_t i = 0; i < text->size; i++) {
        const bool no_break = strncmp(text->bytes.at + i, "\u00a0", 2) == 0;
        text->bytes.at[size++] = (char)(no_break ? ' ' : text->bytes.at[i]);
        i += no_break;
    }
    text->bytes.at[text->size = size] = '\0';
}

static bool parse(Document *document, const char *bytes, size_t size, fsnap_error *error) {
    if (size > LIMIT_FILE) {
        return refuse(error, "%s: larger than the limit of %d MiB; check that it is the right file",
                      document->name, LIMIT_FILE >> 20);
    }
    Text text = {0};
    bool ok = text_decode(&text, bytes, size) ||
              refuse(error, "%s:1: not text in a known encoding; save it as UTF-8", document->name);
    if (ok) {
        text.size -= text.size > 0 && text.bytes.at[text.size - 1] == 0x1a; /* DOS's end of file */
        document->foreign = text.foreign;
        make_spaces_plain(&text);
        if (text.bytes.at[strspn(text.bytes.at, " \t\r\n")] == '{') {
            join_surrogates(&text);
        }
        ok = (document->root = document_parse(document, &text, 1, error)) != NULL;
    }
    text_free(&text);
    return ok && (document->root->kind == KIND_MAP ||
                  refuse(error,
                         "%s:1: a case is a mapping with keys such as fibers and analysis; "
                         "`fibersnap init` writes one",
                         document->name));
}

fsnap_status fsnap_case_parse(const char *text, size_t size, const char *name, fsnap_case **result,
                              fsnap_error *error) {
    fsnap_error own;
    const bool ok = begin(name ? name : "case", result, &own) &&
                    parse(*result, text ? text : "", text ? size : 0, &own);
    return finish(ok, result, &own, error);
}

fsnap_status fsnap_case_load(const char *path, fsnap_case **result, fsnap_error *error) {
    fsnap_error own;
    Text bytes = {0};
    path = path ? path : "";
    const bool ok = begin(path, result, &own) && file_read(path, LIMIT_FILE, &bytes, &own) &&
                    parse(*result, bytes.bytes.at, bytes.size, &own);
    text_free(&bytes);
    return finish(ok, result, &own, error);
}

static bool is_index(const char *word) {
    return *word && strlen(word) < 10 && !word[strspn(word, "0123456789")];
}

/* The child that a word of a path names, made if it is missing. */
static Node *descend(Document *document, Node *node, const char *word, fsnap_error *error) {
    if (node->kind == KIND_EMPTY) {
        node->kind = strcmp(word, "0") == 0 ? KIND_LIST : KIND_MAP;
    }
    Node *child = node_find(node, word);
    if (node->kind == KIND_LIST) {
        const long index = is_index(word) ? strtol(word, NULL, 10) : -1;
        if (index < 0 || index > node->count) {
            error_set(error, FSNAP_BAD_INPUT, "'%s' is not in this list of %d; count from 0", word,
                      node->count);
            return NULL;
        }
        for (child = node->first; child && child->index != index;) {
            child = child->next;
        }
    } else if (node->kind == KIND_SCALAR || !*word) {
        error_set(error, FSNAP_BAD_INPUT, "there is no part '%s' to set; set the whole value",
                  word);
        return NULL;
    }
    if (!child) {
        child = node_create(document, KIND_EMPTY, NULL, LINE_SET, error);
        if (!child || (node->kind == KIND_MAP && !node_name(document, child, word, error))) {
            return NULL;
        }
        node_append(node, child);
    }
    return child;
}

/* Gives a node another's contents, or takes it out of its parent if there are none. */
static void assign(Node *target, const Node *value) {
    Node *holder = value->kind == KIND_EMPTY ? target->parent : target;
    Node *child = value->kind == KIND_EMPTY ? holder->first : value->first;
    target->kind = value->kind;
    target->text = value->text;
    target->line = LINE_SET;
    holder->first = holder->last = NULL;
    holder->count = 0;
    for (Node *next; child; child = next) {
        next = child->next;
        if (child != target) {
            node_append(holder, child);
        }
    }
}

/* The length of a path's next word. A name in the case may itself hold dots. */
static size_t word_length(const Node *node, const char *path) {
    size_t length = strcspn(path, ".");
    for (const Node *child = node->kind == KIND_MAP ? node->first : NULL; child;
         child = child->next) {
        const size_t size = strlen(child->key);
        if (size > length && strncmp(path, child->key, size) == 0 &&
            (!path[size] || path[size] == '.')) {
            length = size;
        }
    }
    return length;
}

static bool set(Document *document, char *path, const Text *value, fsnap_error *error) {
    /* A title is text as it stands, whatever YAML would make of it. */
    const bool title = compare_loosely(path, "title") == 0 && !strchr("\"'", value->bytes.at[0]);
    const Node *parsed = title
                             ? node_create(document, KIND_SCALAR, value->bytes.at, LINE_SET, error)
                             : document_parse(document, value, LINE_SET, error);
    Node *node = parsed ? document->root : NULL;
    for (int depth = 0; node && path; depth++) {
        if (depth == LIMIT_DEPTH) {
            return refuse(error, "the key has too many parts");
        }
        char *end = path + word_length(node, path), *rest = *end ? end + 1 : NULL;
        *end = '\0';
        node = descend(document, node, path, error);
        path = rest;
    }
    if (node) {
        assign(node, parsed);
    }
    return node != NULL;
}

fsnap_status fsnap_case_set(fsnap_case *input, const char *key, const char *value,
                            fsnap_error *error) {
    fsnap_error own;
    if (!input || !key || !value || !*value) {
        return error_report(refuse(&own,
                                   "%s: a case, a key and a value are needed; null removes a key",
                                   key ? key : "set"),
                            &own, error);
    }
    Text path = {0}, text = {0};
    const bool ok =
        ((text_decode(&path, key, strlen(key)) && text_decode(&text, value, strlen(value))) ||
         refuse(&own, "not text in a known encoding; use UTF-8")) &&
        set(input, path.bytes.at, &text, &own);
    if (!ok) {
        error_set(&own, own.status, "%s: cannot set %s to '%s': %s", input->name, key, value,
                  own.message);
    }
    text_free(&path);
    text_free(&text);
    return error_report(ok, &own, error);
}

fsnap_status fsnap_case_set_number(fsnap_case *input, const char *key, double value,
                                   fsnap_error *error) {
    char digits[FSNAP_NUMBER_SIZE];
    return fsnap_case_set(input, key, fsnap_format_number(value, digits), error);
}

fsnap_status fsnap_case_set_numbers(fsnap_case *input, const char *key, const double *values,
                                    size_t count, fsnap_error *error) {
    Text list = {0};
    text_put(&list, "[");
    for (size_t i = 0; values && i < count; i++) {
        text_put(&list, i > 0 ? ", " : "");
        text_number(&list, values[i]);
    }
    text_put(&list, "]");
    fsnap_error own;
    const fsnap_status status = list.failed ? error_report(out_of_memory(&own), &own, error)
                                            : fsnap_case_set(input, key, list.bytes.at, error);
    text_free(&list);
    return status;
}
