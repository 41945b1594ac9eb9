/* From libyaml's events to a tree, with aliases and merge keys expanded. */
#include "host/case/document.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

typedef struct Anchor {
    const char *name;
    const Node *node;
} Anchor;

typedef struct Parser {
    Document *document;
    const Text *text;
    int first_line;
    yaml_parser_t yaml;
    yaml_event_t event;
    Arena scratch;
    void *anchors;
    fsnap_error *error;
} Parser;

static int line_at(const Parser *parser, size_t line) {
    return parser->first_line == LINE_SET ? LINE_SET : (int)line + 1;
}

static bool complain(Parser *parser, int line, const char *cause, const char *cure) {
    return line == LINE_SET
               ? refuse(parser->error, "%s; %s", cause, cure)
               : refuse(parser->error, "%s:%d: %s; %s", parser->document->name, line, cause, cure);
}

static bool syntax_error(Parser *parser) {
    const yaml_parser_t *yaml = &parser->yaml;
    if (yaml->error == YAML_MEMORY_ERROR) {
        return out_of_memory(parser->error);
    }
    const bool unreadable = yaml->error == YAML_READER_ERROR;
    const char *start = parser->text->bytes.at;
    size_t line = 0;
    for (size_t i = 0; i < parser->text->size; i++) {
        if (unreadable ? i >= yaml->problem_offset : line == yaml->problem_mark.line) {
            break;
        }
        if (parser->text->bytes.at[i] == '\n') {
            line++;
            start = parser->text->bytes.at + i + 1;
        }
    }
    if (start[strspn(start, " ")] == '\t') {
        return complain(parser, line_at(parser, line), "a tab is used for indentation",
                        "indent with spaces");
    }
    Text cause = {0};
    text_print(&cause, "not valid YAML: %s", yaml->problem ? yaml->problem : "unknown cause");
    if (yaml->context && parser->first_line != LINE_SET) {
        text_print(&cause, " (%s from line %zu)", yaml->context, yaml->context_mark.line + 1);
    }
    complain(parser, line_at(parser, line), cause.failed ? "not valid YAML" : cause.bytes.at,
             unreadable ? "save the case as plain text"
                        : "check indentation and brackets, and quote text that holds ': ' or ' #'");
    text_free(&cause);
    return false;
}

static bool next_event(Parser *parser) {
    yaml_event_delete(&parser->event);
    return yaml_parser_parse(&parser->yaml, &parser->event) || syntax_error(parser);
}

static int compare_anchors(const void *a, const void *b) {
    return strcmp(((const Anchor *)a)->name, ((const Anchor *)b)->name);
}

static bool remember(Parser *parser, const char *name, const Node *node) {
    Anchor *anchor = TAKE(&parser->scratch, Anchor, 1), **found = NULL;
    if (anchor) {
        *anchor = (Anchor){name, node};
        found = tsearch(anchor, &parser->anchors, compare_anchors);
    }
    if (!found) {
        return out_of_memory(parser->error);
    }
    (*found)->node = node;
    return true;
}

static Node *read_alias(Parser *parser, int line, int depth) {
    const Anchor wanted = {(const char *)parser->event.data.alias.anchor, NULL};
    Anchor **found = tfind(&wanted, &parser->anchors, compare_anchors);
    if (!found) {
        complain(parser, line, "an alias has no finished anchor above it",
                 "define it first with &name, or quote the text");
        return NULL;
    }
    return node_copy(parser->document, (*found)->node, depth, parser->error);
}

static Node *read_scalar(Parser *parser, int line) {
    const char *text = (const char *)parser->event.data.scalar.value;
    if (strlen(text) != parser->event.data.scalar.length) {
        complain(parser, line, "the text holds a zero byte", "remove it");
        return NULL;
    }
    const bool empty = parser->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                       (!*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0);
    return node_create(parser->document, empty ? KIND_EMPTY : KIND_SCALAR, text, line,
                       parser->error);
}

static int compare_entries(const void *a, const void *b) {
    const Node *x = *(Node *const *)a, *y = *(Node *const *)b;
    const int order = strcasecmp(x->key, y->key);
    return order != 0 ? order : x->index - y->index;
}

/* Refuses a key given twice, and drops merged entries (those from `own` on) that are overridden. */
static bool settle_keys(Parser *parser, Node *map, int own) {
    const size_t count = (size_t)map->count;
    Node **sorted = TAKE(&parser->scratch, Node *, 2 * count), **listed = sorted + count;
    if (!sorted) {
        return out_of_memory(parser->error);
    }
    EACH_CHILD (child, map) {
        sorted[child->index] = listed[child->index] = child;
    }
    qsort(sorted, count, sizeof(Node *), compare_entries);
    for (size_t i = 1, group = 0; i < count; i++) {
        if (strcasecmp(sorted[i]->key, sorted[group]->key) != 0) {
            group = i;
        } else if (sorted[i]->index >= own) {
            listed[sorted[i]->index] = NULL;
        } else if (strcmp(sorted[i]->key, sorted[i - 1]->key) == 0) {
            const char *cause =
                arena_print(&parser->scratch, "duplicate key '%s', first given on line %d",
                            sorted[i]->key, sorted[i - 1]->line);
            return complain(parser, sorted[i]->line, cause ? cause : "duplicate key",
                            "keep one of them");
        }
    }
    map->first = map->last = NULL;
    map->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (listed[i]) {
            node_append(map, listed[i]);
        }
    }
    return true;
}

static bool merge(Parser *parser, Node *map, const Node *source, int depth) {
    if (source->kind != KIND_MAP) {
        return complain(parser, source->line, "'<<' can only merge mappings",
                        "give it *name of one");
    }
    EACH_CHILD (child, source) {
        Node *copy = node_copy(parser->document, child, depth, parser->error);
        if (!copy) {
            return false;
        }
        copy->key = child->key;
        node_append(map, copy);
    }
    return true;
}

static Node *read_node(Parser *parser, int depth);

static bool read_entries(Parser *parser, Node *map, int depth) {
    Node merges = {0};
    while (next_event(parser) && parser->event.type != YAML_MAPPING_END_EVENT) {
        const Node *key = read_node(parser, depth);
        Node *value = key && next_event(parser) ? read_node(parser, depth) : NULL;
        if (!value) {
            return false;
        }
        if (key->kind > KIND_SCALAR) {
            return complain(parser, key->line, "a key must be a word", "check the brackets");
        }
        value->key = key->text;
        value->line = key->line;
        node_append(strcmp(key->text, "<<") == 0 ? &merges : map, value);
    }
    const int own = map->count;
    bool ok = parser->event.type == YAML_MAPPING_END_EVENT;
    EACH_CHILD (source, &merges) {
        source->parent = NULL;
        if (source->kind != KIND_LIST) {
            ok = ok && merge(parser, map, source, depth);
            continue;
        }
        EACH_CHILD (item, source) {
            ok = ok && merge(parser, map, item, depth);
        }
    }
    return ok && settle_keys(parser, map, own);
}

static bool read_items(Parser *parser, Node *list, int depth) {
    while (next_event(parser) && parser->event.type != YAML_SEQUENCE_END_EVENT) {
        Node *item = read_node(parser, depth);
        if (!item) {
            return false;
        }
        node_append(list, item);
    }
    return parser->event.type == YAML_SEQUENCE_END_EVENT;
}

static Node *read_node(Parser *parser, int depth) {
    const yaml_event_t *event = &parser->event;
    const int line = line_at(parser, event->start_mark.line);
    if (depth > LIMIT_DEPTH) {
        complain(parser, line, "nested deeper than the limit of 32 levels", "flatten it");
        return NULL;
    }
    if (event->type == YAML_ALIAS_EVENT) {
        return read_alias(parser, line, depth);
    }
    const bool scalar = event->type == YAML_SCALAR_EVENT,
               map = event->type == YAML_MAPPING_START_EVENT;
    const yaml_char_t *given = scalar ? event->data.scalar.anchor
                               : map  ? event->data.mapping_start.anchor
                                      : event->data.sequence_start.anchor;
    const char *anchor = given ? arena_print(&parser->scratch, "%s", (const char *)given) : NULL;
    Node *node = scalar ? read_scalar(parser, line)
                        : node_create(parser->document, map ? KIND_MAP : KIND_LIST, NULL, line,
                                      parser->error);
    const bool ok = node && (scalar || (map ? read_entries : read_items)(parser, node, depth + 1));
    return ok && (!anchor || remember(parser, anchor, node)) ? node : NULL;
}

static Node *read_stream(Parser *parser) {
    Node *root = NULL;
    while (next_event(parser) && parser->event.type != YAML_STREAM_END_EVENT) {
        if (parser->event.type != YAML_DOCUMENT_START_EVENT) {
            continue;
        }
        Node *node = next_event(parser) ? read_node(parser, 0) : NULL;
        if (!node) {
            return NULL;
        }
        if (root && root->kind != KIND_EMPTY && node->kind != KIND_EMPTY) {
            complain(parser, node->line, "a second document begins", "give each case its own file");
            return NULL;
        }
        root = root && root->kind != KIND_EMPTY ? root : node;
    }
    if (parser->event.type != YAML_STREAM_END_EVENT) {
        return NULL;
    }
    return root
               ? root
               : node_create(parser->document, KIND_EMPTY, NULL, parser->first_line, parser->error);
}

static void forget(void *anchor) {
    (void)anchor;
}

Node *document_parse(Document *document, const Text *text, int line, fsnap_error *error) {
    Parser parser = {.document = document, .text = text, .first_line = line, .error = error};
    if (text->failed || !yaml_parser_initialize(&parser.yaml)) {
        error_set(error, FSNAP_FAILED, "out of memory");
        return NULL;
    }
    yaml_parser_set_input_string(&parser.yaml, (const unsigned char *)text->bytes.at, text->size);
    Node *root = read_stream(&parser);
    yaml_event_delete(&parser.event);
    yaml_parser_delete(&parser.yaml);
    tdestroy(parser.anchors, forget);
    arena_free(&parser.scratch);
    return root;
}
