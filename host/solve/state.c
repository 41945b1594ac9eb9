#include "host/solve/state.h"

bool state_create(State *state, int size, Arena *arena) {
    *state = (State){.step = -1};
    double **vectors[] = {
        &state->u,       &state->previous, &state->tangent,  &state->previous_tangent,
        &state->v,       &state->a,        &state->earlier,  &state->force,
        &state->elastic, &state->worked,   &state->reactions};
    for (int i = 0; i < COUNT_OF(vectors); i++) {
        *vectors[i] = TAKE(arena, double, size + 1);
    }
    return !arena->failed;
}
