/* The top level of a case, and what refers to its fibers: supports and loads. */
#include "host/case/reader.h"

#include <string.h>

enum { NEWEST_FORMAT = 2 };

double read_at(Reader *reader, Node *map) {
    Node *node = required(reader, map, "at", "start");
    const Node *value = node_resolved(reader->document, node);
    const char first = (char)(value && value->kind == KIND_SCALAR ? value->text[0] | 0x20 : 0);
    if (first >= 'a' && first <= 'z') {
        return read_choice(reader, node, KEYS("start", "end"));
    }
    return read_between(reader, node, 0, 1);
}

/* How many items a list makes once each is repeated for the fibers it names. */
static int count_items(Reader *reader, const Node *list, const char *const *keys) {
    int count = 0;
    for (Node *item = list ? list->first : NULL; item && !reader->failed; item = item->next) {
        count += read_group(reader, required(reader, read_map(reader, item, keys), "fiber", "left"))
                     .count;
        if (count > LIMIT_ITEMS) {
            reject(reader, item, "this makes more than the limit of %d items; use fewer",
                   LIMIT_ITEMS);
        }
    }
    return count;
}

static void read_support(Reader *reader, Node *item) {
    Model *model = reader->model;
    Node *map = node_resolved(reader->document, item);
    Support support = {.where = read_where(reader, item), .at = read_at(reader, map)};
    read_choices(reader, required(reader, map, "fix", "[x, y, rotation]"), COMPONENT_NAMES,
                 support.fixed);
    Node *move = read_map(reader, node_find(map, "move"), COMPONENT_NAMES);
    for (int c = 0; c < COMPONENTS; c++) {
        Node *entry = node_find(move, COMPONENT_NAMES[c]);
        support.move[c] = read_number(reader, entry);
        if (entry && !support.fixed[c]) {
            reject(reader, entry, "only a fixed component can be moved; add %s to fix",
                   COMPONENT_NAMES[c]);
        }
    }
    const Group group = read_group(reader, node_find(map, "fiber"));
    for (int i = 0; i < group.count && !reader->failed; i++) {
        support.fiber = group.first + i;
        model->supports[model->support_count++] = support;
        if (move && model->fibers[support.fiber].rigid) {
            reject(reader, move, "a rigid fiber is fixed; move the other fibers instead");
        }
    }
}

static void read_schedule(Reader *reader, Node *node, Schedule *schedule) {
    const Node *table = node_resolved(reader->document, node);
    if (!table || table->kind != KIND_LIST) {
        schedule->timing = (Timing)read_choice(reader, node, KEYS("constant", "linear"));
        return;
    }
    if (table->count == 0) {
        reject(reader, node, "the table is empty; give rows of [t, factor]");
    }
    double *rows = read_take(reader, 2 * table->count, sizeof *rows);
    for (Node *item = table->first; rows && item; item = item->next) {
        double *row = rows + 2 * item->index;
        read_pair(reader, item, row);
        if (item->index > 0 && !(row[0] > row[-2])) {
            reject(reader, item, "t does not rise; sort the rows, and give a jump a short ramp");
        }
    }
    schedule->timing = TIMING_TABLE;
    schedule->table = rows;
    schedule->rows = table->count;
}

static void read_load(Reader *reader, Node *item) {
    Model *model = reader->model;
    Node *map = node_resolved(reader->document, item);
    Node *force = node_find(map, "force"), *moment = node_find(map, "moment");
    Node *line = node_find(map, "line_force");
    if (!force && !moment && !line) {
        reject(reader, item, "the load is empty; give force, moment or line_force");
    } else if (line && (force || moment || node_find(map, "at"))) {
        reject(reader, item,
               "line_force acts on the whole fiber; give it a load of its own, without `at`");
    }
    Load load = {.at = line ? 0 : read_at(reader, map)};
    read_pair(reader, force, load.point);
    load.point[COMPONENT_ROTATION] = read_number(reader, moment);
    read_pair(reader, line, load.line);
    const bool dynamic = model->analysis.method == METHOD_DYNAMIC;
    read_schedule(reader,
                  dynamic ? optional(reader, map, "time", "constant") : node_find(map, "time"),
                  &load.schedule);
    if (!dynamic && node_find(map, "time")) {
        warn(reader->warnings, TOPIC_INPUT,
             "%s: only dynamics uses this; in statics analysis.ramp "
             "says whether t scales the loads",
             read_where(reader, node_find(map, "time")));
    }
    const Group group = read_group(reader, node_find(map, "fiber"));
    for (int i = 0; i < group.count && !reader->failed; i++) {
        load.fiber = group.first + i;
        model->loads[model->load_count++] = load;
        if (model->fibers[load.fiber].rigid) {
            reject(reader, item, "a load does nothing to a rigid fiber; remove one or the other");
        }
    }
}

static void read_attachments(Reader *reader, Node *root) {
    Model *model = reader->model;
    const Node *supports = read_list(reader, node_find(root, "supports"));
    model->supports = read_take(
        reader, count_items(reader, supports, KEYS("fiber", "at", "fix", "move")), sizeof(Support));
    for (Node *item = supports ? supports->first : NULL; item && !reader->failed;
         item = item->next) {
        read_support(reader, item);
    }
    const Node *loads = read_list(reader, node_find(root, "loads"));
    model->loads = read_take(
        reader,
        count_items(reader, loads, KEYS("fiber", "at", "force", "moment", "line_force", "time")),
        sizeof(Load));
    for (Node *item = loads ? loads->first : NULL; item && !reader->failed; item = item->next) {
        read_load(reader, item);
    }
}

/* Unless told, t scales the loads and the moving supports, or the interaction if there are none. */
static void read_ramp(Reader *reader, Node *map) {
    Model *model = reader->model;
    bool present[ACTIONS] = {model->potential.present, model->load_count > 0, false};
    for (int i = 0; i < COMPONENTS * model->support_count; i++) {
        present[ACTION_SUPPORTS] |= model->supports[i / COMPONENTS].move[i % COMPONENTS] != 0;
    }
    present[ACTION_SUPPORTS] |= model_walls_move(model);
    const bool dynamic = model->analysis.method == METHOD_DYNAMIC;
    const char *usual =
        present[ACTION_LOADS] || present[ACTION_SUPPORTS] ? "[loads, supports]" : "[interaction]";
    Node *node = dynamic ? node_find(map, "ramp") : optional(reader, map, "ramp", usual);
    bool *ramp = model->analysis.ramp;
    read_choices(reader, node, KEYS("interaction", "loads", "supports"), ramp);
    if (!dynamic && !(ramp[0] && present[0]) && !(ramp[1] && present[1]) &&
        !(ramp[2] && present[2])) {
        warn(reader->warnings, TOPIC_INPUT,
             "%s: t scales nothing that the case has, so every step "
             "is the same; list what should grow",
             read_where(reader, node));
    }
}

static void read_output(Reader *reader, Node *node) {
    Output *output = &reader->model->output;
    Node *map = read_map(reader, node, KEYS("every", "interval", "samples"));
    Node *every = node_find(map, "every"), *interval = node_find(map, "interval");
    output->every = every ? read_whole(reader, every, 1, INT32_MAX - 1) : 0;
    output->interval = interval ? read_positive(reader, interval) : 0;
    output->samples = read_whole(reader, optional(reader, map, "samples", "4"), 1, 256);
}

bool read_case(Document *document, Model *model, Warnings *warnings, fsnap_error *error) {
    Reader reader = {.document = document, .model = model, .warnings = warnings, .error = error};
    Node *format = node_find(document->root, "format");
    const double number = format ? read_number(&reader, format) : 1;
    model->format = number == NEWEST_FORMAT ? NEWEST_FORMAT : 1;
    if (number != model->format) {
        reject(&reader, format,
               "this release reads formats 1 and %d; write one of them, or get a newer fibersnap",
               NEWEST_FORMAT);
    }
    Node *root = read_map(&reader, document->root,
                          KEYS("format", "title", "parameters", "fibers", "walls", "supports",
                               "loads", "interaction", "analysis", "probes", "output", "$schema"));
    optional(&reader, root, "format", "1");
    const Node *parameters = read_map(&reader, node_find(root, "parameters"), NULL);
    if (parameters && parameters->count > LIMIT_PROBES) {
        reject(&reader, parameters, "more than the limit of %d parameters; use fewer",
               LIMIT_PROBES);
    }
    Node *title = node_find(root, "title"),
         *analysis = model->format > 1
                         ? optional(&reader, root, "analysis", "{}")
                         : required(&reader, root, "analysis", "{type: quasi-static}");
    model->title = read_text(&reader, title && title->kind != KIND_EMPTY ? title : NULL);
    read_analysis(&reader, analysis);
    read_fibers(&reader, required(&reader, root, "fibers",
                                  "{left: {line: {from: [0, 0], to: [0, 1]}, ...}}"));
    read_attachments(&reader, root);
    read_walls(&reader, node_find(root, "walls"));
    read_interaction(&reader, node_find(root, "interaction"));
    read_probes(&reader, node_find(root, "probes"));
    read_ramp(&reader, node_resolved(document, analysis));
    read_output(&reader, optional(&reader, root, "output", "{}"));
    for (const Node *entry = parameters ? parameters->first : NULL; entry; entry = entry->next) {
        if (entry->line == LINE_SET && !entry->used) {
            reject(&reader, entry,
                   "nothing in the case uses $%s, so setting it changes nothing; check its name",
                   entry->key);
        }
    }
    if (document->foreign) {
        warn(warnings, TOPIC_INPUT,
             "%s: the file is not Unicode, and was read as Windows-1252; if its "
             "title or names look wrong, save it as UTF-8",
             document->name);
    }
    if (!model->potential.present && model->fiber_count > 1) {
        warn(
            warnings, TOPIC_INPUT,
            "%s: without `interaction` the fibers pass through each other; add it if they can meet",
            document->name);
    }
    return !reader.failed;
}
