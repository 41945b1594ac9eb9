#include "host/results/history.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

static bool write_line(History *history, fsnap_error *error) {
    Text *line = &history->line;
    text_put(line, "\n");
    if (line->failed) {
        return out_of_memory(error);
    }
    const size_t size = line->size;
    line->size = 0;
    if (!write_all(history->file, line->bytes.at, size)) {
        write_failed(history->path.text, error);
        return ftruncate(history->file, history->extent.size) != 0 &&
               fail(error, "%s; its last row is incomplete", error->message);
    }
    history->extent.size += (int64_t)size;
    history->extent.checksum =
        (uint32_t)crc32_z(history->extent.checksum, (Bytef *)line->bytes.at, size);
    return true;
}

static bool matches_extent(const History *history) {
    Bytef chunk[65536];
    uLong checksum = 0;
    for (int64_t left = history->extent.size; left > 0;) {
        const ssize_t count =
            read(history->file, chunk, left < (int64_t)sizeof chunk ? (size_t)left : sizeof chunk);
        if (count <= 0) {
            return false;
        }
        checksum = crc32_z(checksum, chunk, (size_t)count);
        left -= count;
    }
    return checksum == history->extent.checksum;
}

bool history_open(History *history, const char *directory, const fsnap_simulation *simulation,
                  fsnap_error *error) {
    const bool fresh = history->extent.size == 0;
    history->path = path_in(directory, "history.csv");
    history->file =
        open(history->path.text, O_RDWR | O_APPEND | O_CLOEXEC | (fresh ? O_CREAT : 0), 0666);
    if (!fresh && (history->file < 0 || !matches_extent(history))) {
        return refuse(error,
                      "%s: missing, or changed since the checkpoint; restore it, or start "
                      "again with --overwrite",
                      history->path.text);
    }
    if (history->file < 0 || ftruncate(history->file, history->extent.size) != 0) {
        return write_failed(history->path.text, error);
    }
    for (int i = 0; fresh && i < simulation->solver.columns; i++) {
        char *field = csv_field(simulation_column_name(simulation, i));
        history->line.failed |= !field;
        text_print(&history->line, "%s%s", i > 0 ? "," : "", field ? field : "");
        free(field);
    }
    return !fresh || write_line(history, error);
}

bool history_add(History *history, const double *row, int columns, fsnap_error *error) {
    for (int i = 0; i < columns; i++) {
        text_put(&history->line, i > 0 ? "," : "");
        if (!isnan(row[i])) {
            text_number(&history->line, row[i]);
        }
    }
    return write_line(history, error);
}

bool history_sync(History *history, fsnap_error *error) {
    return fsync(history->file) == 0 || write_failed(history->path.text, error);
}

void history_close(History *history) {
    if (history->file >= 0) {
        close(history->file);
    }
    history->file = -1;
    text_free(&history->line);
}
