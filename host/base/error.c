#include "host/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Messages quote users' text: keep control characters, and a character cut in half, out. */
static void make_printable(char *text, size_t size) {
    size_t length = strlen(text);
    if (length == size - 1) {
        while (length > 0 && (unsigned char)text[length - 1] >= 0x80) {
            text[--length] = '\0';
        }
    }
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)text[i] < ' ' || text[i] == 0x7f) {
            text[i] = ' ';
        }
    }
}

void error_set(fsnap_error *error, fsnap_status status, const char *format, ...) {
    fsnap_error next = {.status = status}; /* the arguments may quote the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(next.message, sizeof next.message, format, arguments);
    va_end(arguments);
    make_printable(next.message, sizeof next.message);
    *error = next;
}

fsnap_status error_report(bool ok, const fsnap_error *own, fsnap_error *error) {
    if (error) {
        *error = ok ? (fsnap_error){0} : *own;
    }
    return ok ? FSNAP_OK : own->status;
}

bool warned(const Warnings *warnings, Topic topic) {
    for (int i = 0; i < warnings->count; i++) {
        if (warnings->topics[i] == topic) {
            return true;
        }
    }
    return false;
}

void warn(Warnings *warnings, Topic topic, const char *format, ...) {
    if (topic != TOPIC_INPUT && warned(warnings, topic)) {
        return;
    }
    char text[WARNING_SIZE] = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    make_printable(text, sizeof text);
    for (int i = 0; i < warnings->count; i++) {
        if (strcmp(warnings->texts[i], text) == 0) {
            return;
        }
    }
    /* Room is kept for what the run itself has to say. */
    if (warnings->count < (topic == TOPIC_INPUT ? MAX_WARNINGS - TOPICS : MAX_WARNINGS)) {
        memcpy(warnings->texts[warnings->count], text, sizeof text);
        warnings->topics[warnings->count++] = topic;
    }
}
