#include "host/results/checkpoint.h"

#include <string.h>
#include <zlib.h>

#define MAGIC "fibersnap checkpoint "

enum { CHECKPOINT_FORMAT = 1 };

/* Moves named records in one direction, so that one list serves for writing and for reading.
 * A record is its name, a zero, a 64-bit size and that many bytes. */
typedef struct Archive {
    Text *out;
    const char *in;
    size_t size;
    bool damaged;
} Archive;

static const char *find(Archive *archive, const char *name, size_t *size) {
    for (const char *at = archive->in, *end = at + archive->size; at < end;) {
        const size_t head = strnlen(at, (size_t)(end - at)) + 1 + sizeof(uint64_t);
        uint64_t length = 0;
        if (head > (size_t)(end - at)) {
            break;
        }
        memcpy(&length, at + head - sizeof length, sizeof length);
        if (length > (size_t)(end - at) - head) {
            break;
        }
        if (strcmp(at, name) == 0) {
            *size = length;
            return at + head;
        }
        at += head + length;
    }
    archive->damaged = true;
    *size = 0;
    return "";
}

static void bytes_record(Archive *archive, const char *name, void *bytes, size_t size) {
    if (archive->out) {
        const uint64_t length = size;
        text_add(archive->out, name, strlen(name) + 1);
        text_add(archive->out, &length, sizeof length);
        text_add(archive->out, bytes, size);
        return;
    }
    size_t found;
    const char *at = find(archive, name, &found);
    archive->damaged |= found != size;
    if (!archive->damaged && size > 0) {
        memcpy(bytes, at, size);
    }
}

#define RECORD(archive, owner, member)                                                             \
    bytes_record(archive, #member, &(owner)->member, sizeof(owner)->member)

/* A list whose length the record gives. */
static void list_record(Archive *archive, const char *name, void *pointer, size_t *room, int *count,
                        size_t item) {
    if (!archive->out) {
        size_t size;
        find(archive, name, &size);
        archive->damaged |=
            size / item >= INT32_MAX || !buffer_reserve(pointer, room, size / item, item);
        *count = archive->damaged ? 0 : (int)(size / item);
    }
    void *items;
    memcpy(&items, pointer, sizeof items);
    bytes_record(archive, name, items, (size_t)*count * item);
}

static void state_records(Archive *archive, State *state, int size) {
    RECORD(archive, state, step);
    RECORD(archive, state, history);
    RECORD(archive, state, moderate);
    RECORD(archive, state, size);
    RECORD(archive, state, direction);
    RECORD(archive, state, sign);
    RECORD(archive, state, limits);
    RECORD(archive, state, on_limit);
    RECORD(archive, state, first_t);
    RECORD(archive, state, peak_t);
    RECORD(archive, state, peak_u);
    RECORD(archive, state, peak_kinetic);
    RECORD(archive, state, recent_kinetic);
    RECORD(archive, state, work);
    const struct {
        const char *name;
        double *values;
    } vectors[] = {{"u", state->u},
                   {"previous", state->previous},
                   {"tangent", state->tangent},
                   {"previous_tangent", state->previous_tangent},
                   {"v", state->v},
                   {"a", state->a},
                   {"earlier", state->earlier},
                   {"force", state->force},
                   {"elastic", state->elastic},
                   {"worked", state->worked},
                   {"reactions", state->reactions}};
    for (int i = 0; i < COUNT_OF(vectors); i++) {
        bytes_record(archive, vectors[i].name, vectors[i].values,
                     (size_t)(size + 1) * sizeof(double));
        for (int k = 0; k <= size; k++) {
            archive->damaged |= !isfinite(vectors[i].values[k]);
        }
    }
}

static void statistics_records(Archive *archive, fsnap_statistics *statistics) {
    RECORD(archive, statistics, steps);
    RECORD(archive, statistics, rejected_steps);
    RECORD(archive, statistics, evaluations);
    RECORD(archive, statistics, residual_evaluations);
    RECORD(archive, statistics, pair_evaluations);
    RECORD(archive, statistics, pairs_tested);
    RECORD(archive, statistics, factorizations);
    RECORD(archive, statistics, total);
    RECORD(archive, statistics, interaction);
    RECORD(archive, statistics, culling);
    RECORD(archive, statistics, beams);
    RECORD(archive, statistics, contact_search);
    RECORD(archive, statistics, linear_solve);
    RECORD(archive, statistics, output);
    archive->damaged |= (statistics->steps | statistics->rejected_steps | statistics->evaluations |
                         statistics->residual_evaluations | statistics->pair_evaluations |
                         statistics->pairs_tested | statistics->factorizations) >>
                            62 !=
                        0;
}

/* Warnings about the input come again when the case is read; those of the run are kept. */
static void warning_records(Archive *archive, Warnings *warnings) {
    static const char *const names[] = {[TOPIC_TILT] = "warning_tilt",
                                        [TOPIC_TIPS] = "warning_tips",
                                        [TOPIC_BIFURCATION] = "warning_bifurcation"};
    for (Topic topic = TOPIC_TILT; (int)topic < COUNT_OF(names); topic++) {
        size_t size = 0;
        if (!archive->out) {
            const char *text = find(archive, names[topic], &size);
            if (size > 0 && size < WARNING_SIZE) {
                warn(warnings, topic, "%.*s", (int)size, text);
            }
            continue;
        }
        char *text = NULL;
        for (int i = 0; i < warnings->count; i++) {
            text = warnings->topics[i] == topic ? warnings->texts[i] : text;
        }
        bytes_record(archive, names[topic], text, text ? strlen(text) : 0);
    }
}

static void records(Archive *archive, const Snapshot *snapshot) {
    Solver *solver = &snapshot->simulation->solver;
    const size_t row = (size_t)solver->columns * sizeof(double);
    Frames *frames = snapshot->frames;
    state_records(archive, &solver->state, solver->equations.mesh.size);
    statistics_records(archive, &solver->equations.statistics);
    warning_records(archive, &snapshot->simulation->warnings);
    bytes_record(archive, "row", solver->row, row);
    list_record(archive, "limit_rows", &solver->limit_rows.at, &solver->limit_rows.bytes,
                &solver->limit_count, row);
    list_record(archive, "frames", &frames->list.at, &frames->list.bytes, &frames->count,
                sizeof(Frame));
    bytes_record(archive, "history_size", &snapshot->history->size, sizeof snapshot->history->size);
    bytes_record(archive, "history_checksum", &snapshot->history->checksum,
                 sizeof snapshot->history->checksum);
}

void checkpoint_encode(const Snapshot *snapshot, Text *bytes) {
    Text input = {0};
    Archive archive = {.out = bytes};
    document_emit(snapshot->simulation->document->root, &input);
    text_print(bytes, MAGIC "%d\n", CHECKPOINT_FORMAT);
    bytes_record(&archive, "case", input.bytes.at, input.size);
    bytes->failed |= input.failed;
    text_free(&input);
    records(&archive, snapshot);
    const uint32_t checksum = (uint32_t)crc32_z(0, (const Bytef *)bytes->bytes.at, bytes->size);
    text_add(bytes, &checksum, sizeof checksum);
}

static bool is_plausible(const Snapshot *snapshot) {
    const Solver *solver = &snapshot->simulation->solver;
    const State *state = &solver->state;
    for (int i = 0; i < snapshot->frames->count; i++) {
        if (!(snapshot->frames->list.at[i].step >= 0 &&
              snapshot->frames->list.at[i].step <= state->step)) {
            return false;
        }
    }
    return state->step >= -1 && state->limits == solver->limit_count && state->direction >= -1 &&
           state->direction <= 1 && state->history >= 0 && state->history <= 2 &&
           (state->moderate == 0 || state->moderate == 1) && snapshot->history->size >= 0;
}

bool checkpoint_decode(const Snapshot *snapshot, const Text *bytes, const char *path,
                       fsnap_error *error) {
    static const char header[] = MAGIC "1\n";
    uint32_t checksum = 0;
    const size_t size =
        bytes->size >= sizeof header + sizeof checksum ? bytes->size - sizeof checksum : 0;
    memcpy(&checksum, bytes->bytes.at + size, size > 0 ? sizeof checksum : 0);
    Archive archive = {.damaged = size == 0 ||
                                  checksum != crc32_z(0, (const Bytef *)bytes->bytes.at, size)};
    if (!archive.damaged && strncmp(bytes->bytes.at, header, sizeof header - 1) != 0) {
        return refuse(error, "%s: not checkpoint format %d; resume with the release that wrote it",
                      path, CHECKPOINT_FORMAT);
    }
    if (!archive.damaged) {
        archive.in = bytes->bytes.at + sizeof header - 1;
        archive.size = size - (sizeof header - 1);
        size_t length;
        const char *saved = find(&archive, "case", &length);
        if (!archive.damaged &&
            !case_unchanged(snapshot->simulation->document, saved, length, path, error)) {
            return false;
        }
        records(&archive, snapshot);
    }
    if (archive.damaged || !is_plausible(snapshot)) {
        return refuse(error,
                      "%s: the checkpoint is damaged; restore it, or start again with --overwrite",
                      path);
    }
    solver_restore(&snapshot->simulation->solver);
    return true;
}
