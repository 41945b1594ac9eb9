/* From the bytes of a file, as people save them, to a tree. */
#include "host/case/document.h"

#include <jansson.h>
#include <string.h>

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

bool document_read(Document *document, const char *bytes, size_t size, fsnap_error *error) {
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
