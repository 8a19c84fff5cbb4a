/* The decoder of a detector: a Viterbi search that never ends, over a loop of the classes' HMMs.
 *
 * Node 0 is the background, and each class is a chain of nodes that leaves it and returns to it.
 * Scores are integers relative to the best path, so they neither drift nor overflow. After the
 * nodes' paths comes a ring with a slot for each recent frame: the best event that ended there. */
#include "skdfe_runtime.h"

#define GRID 1024.0f       /* Steps of a score in one unit of log-probability. */
#define WORST_SCORE -20.0f /* Below a frame's best state, so one wild frame cannot decide. */
#define LOST_COST 0.25f    /* To an event, of a frame without readings. */
#define DEAD (INT32_MIN / 2)
#define NONE (-1)

static const skdfe_loop *loop_of(const skdfe_stream *stream) {
    return stream->pipeline->stages[stream->pipeline->n_stages - 1].tables;
}

static void give_up(skdfe_path *path) {
    *path = (skdfe_path){DEAD, 0, 0.0f, 0, NONE};
}

/* The slot of the first event of a path that has not been reported. */
static int first_event(const skdfe_path *path, const skdfe_path *endings) {
    int first = NONE;
    for (int slot = path->previous; slot != NONE; slot = endings[slot].previous) first = slot;
    return first;
}

/* The frames since an event's end. */
static int age_of(const skdfe_stream *stream, int slot) {
    int age = stream->progress->slot - slot;
    return age < 0 ? age + loop_of(stream)->n_endings : age;
}

/* A path that is not the best keeps an unreported event for only so long. */
static void prune(const skdfe_stream *stream, const skdfe_loop *loop) {
    for (int node = 0; node < loop->n_nodes; node++) {
        int slot = first_event(&stream->paths[node], stream->paths + loop->n_nodes);
        if (slot != NONE && age_of(stream, slot) >= loop->patience) give_up(&stream->paths[node]);
    }
}

/* Lets the best complete event lead into the background, if it beats staying there. */
static void end_events(const skdfe_loop *loop, skdfe_path *paths, int slot) {
    skdfe_path *ending = &paths[loop->n_nodes + slot];
    for (int label = 0, node = 0; label < loop->n_classes; label++) {
        node += skdfe_integer(loop->min_frames, label);
        if (paths[node].score > paths->score) {
            *ending = paths[node];
            ending->label = (int16_t)label;
            paths->score = paths[node].score;
            paths->previous = (int16_t)slot;
        }
    }
}

/* Each state's score below the best one. A frame without readings leans to the background. */
static void put_on_grid(const skdfe_loop *loop, const skdfe_step *step, bool is_heard) {
    const float *scores = skdfe_row(step, 0), background = scores[0] + loop->bias;
    float peak = skdfe_greatest(scores + 1, step->width - 1);
    if (background > peak) peak = background;
    for (int state = 0; state < step->width; state++) {
        float score = state ? scores[state] - peak : background - peak;
        if (!is_heard) score = state ? -LOST_COST : 0.0f;
        step->integers[state] = (int32_t)(GRID * skdfe_clip(score, WORST_SCORE, 0.0f) - 0.5f);
    }
}

/* The best score of any state outside a class, which has the states from `first` to `stop`. */
static int32_t rival_score(const int32_t *scores, int n_states, int first, int stop) {
    int32_t rival = scores[0];
    for (int state = 1; state < n_states && rival < 0; state++)
        if ((state < first || state >= stop) && scores[state] > rival) rival = scores[state];
    return rival;
}

/* Extends every path by one frame, and returns the best one's node. */
static int extend(const skdfe_loop *loop, const skdfe_step *step, skdfe_path *paths, uint32_t now) {
    const int32_t *scores = step->integers;
    const int32_t entry = paths->score > DEAD ? paths->score - loop->penalty : DEAD;
    int32_t highest = DEAD;
    int best = 0;
    for (int label = 0, first = 1, chain = 1; label < loop->n_classes; label++) {
        int size = skdfe_integer(loop->sizes, label);
        int length = skdfe_integer(loop->min_frames, label);
        int32_t rival = rival_score(scores, step->width, first, first + size);
        for (int place = length - 1; place >= 0; place--) {
            skdfe_path *path = &paths[chain + place];
            if (place > 0 && path[-1].score > path->score) *path = path[-1];
            if (place == 0 && entry > path->score)
                *path = (skdfe_path){entry, now, 0.0f, 0, paths->previous};
            if (path->score <= DEAD) continue;
            int32_t score = scores[first + place * size / length];
            path->score += score;
            path->evidence += (float)(score - rival);
            if (path->score > highest) {
                highest = path->score;
                best = chain + place;
            }
        }
        first += size;
        chain += length;
    }
    if (paths->score > DEAD && (paths->score += scores[0]) >= highest) {
        highest = paths->score;
        best = 0;
    }
    for (int node = 0; node < loop->n_nodes; node++)
        if (paths[node].score > DEAD) paths[node].score -= highest;
    return best;
}

void skdfe_loop_decode(const skdfe_stream *stream, const skdfe_step *step, bool has_ended) {
    const skdfe_loop *loop = loop_of(stream);
    skdfe_progress *progress = stream->progress;
    if (step->is_first) {
        for (int node = 0; node < loop->n_nodes + loop->n_endings; node++)
            give_up(&stream->paths[node]);
        stream->paths->score = 0;
    }
    if (progress->since_prune == loop->lag) {
        progress->since_prune = 0;
        prune(stream, loop);
    }
    end_events(loop, stream->paths, progress->slot);
    progress->best = progress->wait = 0;
    if (has_ended) return;

    put_on_grid(loop, step, stream->heard[progress->heard_out]);
    progress->best = extend(loop, step, stream->paths, (uint32_t)progress->n_frames);
    progress->wait = loop->lag;
    progress->since_prune++;
    if (++progress->slot == loop->n_endings) progress->slot = 0;
    if (++progress->heard_out == stream->pipeline->n_heard) progress->heard_out = 0;
}

/* Gives up the paths that tell another story, and makes the others forget the event. */
static void settle(const skdfe_loop *loop, skdfe_path *paths, int slot) {
    for (int node = 0; node < loop->n_nodes; node++)
        if (first_event(&paths[node], paths + loop->n_nodes) != slot) give_up(&paths[node]);
    for (int i = 0; i < loop->n_nodes + loop->n_endings; i++)
        if (paths[i].previous == slot) paths[i].previous = NONE;
}

static float score_of(const skdfe_loop *loop, const skdfe_path *ending, float length) {
    float evidence = ending->evidence / GRID + loop->allowance * length;
    float strength = evidence > 0.0f ? evidence / skdfe_exp(loop->power * skdfe_log(length)) : 0.0f;
    if (loop->scales) strength /= loop->scales[ending->label];
    return strength / (strength + loop->threshold_strength);
}

static uint64_t row_of(const skdfe_stream *stream, uint64_t frame) {
    int64_t row = (int64_t)frame * stream->pipeline->rows_per_frame + loop_of(stream)->offset;
    return row > 0 ? (uint64_t)row : 0;
}

void skdfe_loop_report(const skdfe_stream *stream) {
    const skdfe_loop *loop = loop_of(stream);
    const skdfe_path *endings = stream->paths + loop->n_nodes;
    skdfe_progress *progress = stream->progress;
    while (progress->n_frames && !progress->has_event) {
        int slot = first_event(&stream->paths[progress->best], endings);
        if (slot == NONE || age_of(stream, slot) < progress->wait) return;
        uint64_t end = progress->n_frames - (uint64_t)age_of(stream, slot);
        uint32_t length = (uint32_t)end - endings[slot].start;
        skdfe_event event = {row_of(stream, end - length), row_of(stream, end), endings[slot].label,
                             score_of(loop, &endings[slot], (float)length)};
        progress->event = event;
        progress->has_event = event.score >= loop->thresholds[event.label];
        settle(loop, stream->paths, slot);
    }
}
