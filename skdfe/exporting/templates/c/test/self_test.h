/* A check that this compiler and processor give Python's results on some stored input.
 * Include it in one file, after the model's header. */

$tables

static bool is_near(float found, float expected) {
    float room = 0.02f + 0.002f * (expected < 0.0f ? -expected : expected);
    return found >= expected - room && found <= expected + room;
}

/* It compares the events, and the scores of the states at the last frame. */
static bool skdfe_self_test(skdfe_state *state) {
    const int n_rows = $n_rows, n_stored = $n_stored, n_states = $n_states, n_events = $n_events;
    const bool checks_scores = $checks_scores;
    const float *scores = state->values + $scores_at;
    skdfe_event event;
    int n_found = 0;
    skdfe_init(state);
    for (int t = 0; t <= n_rows; t++) {
        if (t < n_rows) skdfe_push(state, stored_rows + t % n_stored * SKDFE_N_CHANNELS, 1);
        else skdfe_finish(state);
        for (; skdfe_next(state, &event); n_found++) {
            if (n_found == n_events || event.label != (int)stored_events[2 * n_found]) return false;
            if (checks_scores && !is_near(event.score, stored_events[2 * n_found + 1]))
                return false;
        }
    }
    for (int i = 0; i < n_states; i++)
        if (!is_near(scores[i], stored_scores[i])) return false;
    return n_found == n_events;
}
