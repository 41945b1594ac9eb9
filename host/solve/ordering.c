#include "host/solve/ordering.h"

enum { PLACED = -1 };

/* Breadth first from a node; returns how many it reaches. */
static int sweep(const Pattern *pattern, int start, int mark, int *marks, int *order) {
    int count = 1;
    order[0] = start;
    marks[start] = mark;
    for (int next = 0; next < count; next++) {
        const int node = order[next];
        for (int64_t slot = pattern->start[node]; slot < pattern->start[node + 1]; slot++) {
            const int other = pattern->column[slot];
            if (marks[other] != mark && marks[other] != PLACED) {
                marks[other] = mark;
                order[count++] = other;
            }
        }
    }
    return count;
}

int order_nodes(const Pattern *pattern, const bool *skipped, int *marks, int *order) {
    for (int node = 0; node < pattern->nodes; node++) {
        marks[node] = skipped[node] ? PLACED : 0;
    }
    int placed = 0;
    for (int node = 0; node < pattern->nodes; node++) {
        if (marks[node] == PLACED) {
            continue;
        }
        /* Each sweep ends far from where it began: two find an extremity to start from. */
        int *part = order + placed;
        const int count = sweep(pattern, node, 1, marks, part);
        sweep(pattern, part[count - 1], 2, marks, part);
        sweep(pattern, part[count - 1], PLACED, marks, part);
        placed += count;
    }
    return placed;
}
