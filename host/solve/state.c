#include "host/solve/state.h"

bool state_create(State *state, int size, Arena *arena) {
    *state = (State){.step = -1};
    double **vectors[] = {
        &state->u, &state->previous, &state->tangent, &state->previous_tangent, &state->v,
        &state->a, &state->earlier,  &state->force,   &state->elastic,          &state->worked};
    for (int i = 0; i < COUNT_OF(vectors); i++) {
        *vectors[i] = TAKE(arena, double, size + 1);
    }
    return !arena->failed;
}

void state_records(State *state, int size, Archive *archive) {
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
    archive_vector(archive, "u", state->u, size + 1);
    archive_vector(archive, "previous", state->previous, size + 1);
    archive_vector(archive, "tangent", state->tangent, size + 1);
    archive_vector(archive, "previous_tangent", state->previous_tangent, size + 1);
    archive_vector(archive, "v", state->v, size + 1);
    archive_vector(archive, "a", state->a, size + 1);
    archive_vector(archive, "earlier", state->earlier, size + 1);
    archive_vector(archive, "force", state->force, size + 1);
    archive_vector(archive, "elastic", state->elastic, size + 1);
    archive_vector(archive, "worked", state->worked, size + 1);
    archive->damaged |= state->step < -1 || state->direction < -1 || state->direction > 1 ||
                        state->history < 0 || state->history > 2 || (unsigned)state->moderate > 1;
}
