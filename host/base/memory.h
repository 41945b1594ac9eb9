/* Arenas for what lives as long as its owner, and buffers for what is reused and regrown. */
#ifndef FSNAP_BASE_MEMORY_H
#define FSNAP_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct Arena {
    struct Allocation *last;
    size_t bytes;
    bool failed; /* some request has returned NULL, so a group of them needs one test */
} Arena;

/* Zeroed memory. */
void *arena_take(Arena *arena, size_t count, size_t size);
__attribute__((format(printf, 2, 3))) char *arena_print(Arena *arena, const char *format, ...);
void arena_free(Arena *arena);

#define TAKE(arena, type, count) ((type *)arena_take(arena, (size_t)(count), sizeof(type)))

#define BUFFER(type)                                                                               \
    struct {                                                                                       \
        type *at; /* NOLINT(bugprone-macro-parentheses) */                                         \
        size_t bytes;                                                                              \
    }

/* Makes room for count items and keeps the contents. pointer is the address of any pointer. */
bool buffer_reserve(void *pointer, size_t *bytes, size_t count, size_t size);

#define RESERVE(buffer, count)                                                                     \
    buffer_reserve(&(buffer).at, &(buffer).bytes, (size_t)(count), sizeof *(buffer).at)

/* NOLINTNEXTLINE(bugprone-sizeof-expression) */
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

#endif
