/* The model's tables, stage by stage, and its four functions. */
#include "skdfe.h"

$tables

static skdfe_stream stream_of(skdfe_state *state) {
    return (skdfe_stream){&skdfe_pipeline1, &state->progress, state->cursors, state->latest,
                          state->values, state->integers, state->heard, state->paths};
}

void skdfe_init(skdfe_state *state) {
    skdfe_stream stream = stream_of(state);
    skdfe_stream_init(&stream);
}

size_t skdfe_push(skdfe_state *state, const float *values, size_t n_rows) {
    skdfe_stream stream = stream_of(state);
    return skdfe_stream_push(&stream, values, n_rows);
}

void skdfe_finish(skdfe_state *state) {
    skdfe_stream stream = stream_of(state);
    skdfe_stream_finish(&stream);
}

bool skdfe_next(skdfe_state *state, skdfe_event *event) {
    skdfe_stream stream = stream_of(state);
    return skdfe_stream_next(&stream, event);
}
