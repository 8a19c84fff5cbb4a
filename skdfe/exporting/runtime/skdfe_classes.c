/* The decoder of a classifier: the forward algorithm of each class's HMM, a frame at a time.
 *
 * Scores are kept relative to the best node, so they lose no precision in a long example. */
#include "skdfe_runtime.h"

#define IMPOSSIBLE (-SKDFE_HUGE)
#define WORST_FRAME -1e18f /* Below a frame's best state. No sum of these becomes impossible. */
#define STEEPNESS 5.0f     /* The log-odds against an example just outside the ranges. */

/* For each node: the log-probability of all paths into it and of the best one, and that one's
 * frames outside the background. Then what has been taken off the scores, and its rounding. */
typedef struct { float *total, *best, *length, *shift; } trellis;

static trellis trellis_in(float *values, int n_nodes) {
    return (trellis){values, values + n_nodes, values + 2 * n_nodes, values + 3 * n_nodes};
}

/* An arc's nodes count from 1, and the source 0 is the start. */
static void follow_arcs(const skdfe_classes *own, trellis from, trellis to, bool is_first) {
    const skdfe_integers arcs = own->arcs;
    const skdfe_weights weights = own->log_transitions;
    for (int node = 0; node < own->n_nodes; node++) {
        to.total[node] = to.best[node] = IMPOSSIBLE;
        to.length[node] = 0.0f;
    }
    for (int arc = 0; arc < own->n_arcs; arc++) {
        int source = skdfe_integer(arcs, 2 * arc) - 1, node = skdfe_integer(arcs, 2 * arc + 1) - 1;
        if ((source < 0) != is_first) continue;
        float weight = skdfe_weight(weights, arc);
        if (is_first) {
            to.total[node] = to.best[node] = weight;
            continue;
        }
        float total = from.total[source] + weight, best = from.best[source] + weight;
        to.total[node] = to.total[node] > IMPOSSIBLE ? skdfe_log_add(to.total[node], total) : total;
        if (best > to.best[node]) {
            to.best[node] = best;
            to.length[node] = from.length[source];
        }
    }
}

/* Kahan's summation, whose second number carries what the first has lost. */
static void add_exactly(float *sum, float term) {
    float corrected = term - sum[1], total = sum[0] + corrected;
    sum[1] = (total - sum[0]) - corrected;
    sum[0] = total;
}

static void add_frame(const skdfe_classes *own, const skdfe_step *step) {
    const trellis paths = trellis_in(step->memory, own->n_nodes);
    const trellis next = trellis_in(step->work, own->n_nodes);
    const skdfe_integers states = own->states, is_own = own->is_own;
    const float *scores = skdfe_row(step, 0), peak = skdfe_greatest(scores, step->width);
    follow_arcs(own, paths, next, step->is_first);
    float highest = skdfe_greatest(next.total, own->n_nodes);
    for (int node = 0; node < own->n_nodes; node++) {
        float score = scores[skdfe_integer(states, node)] - peak;
        if (!(score > WORST_FRAME)) score = WORST_FRAME;
        paths.total[node] = next.total[node] - highest + score;
        paths.best[node] = next.best[node] - highest + score;
        paths.length[node] = next.length[node] + (float)skdfe_integer(is_own, node);
    }
    if (step->is_first) paths.shift[0] = paths.shift[1] = 0.0f;
    add_exactly(paths.shift, highest + peak);
}

/* Class k's log-likelihood, and the own frames of its best path. A path ends in a final node,
 * unless the example is too short to reach one. */
static float class_score(const skdfe_classes *own, trellis paths, int k, uint64_t n_frames,
                         float *length) {
    int stop = k + 1 < own->n_classes ? skdfe_integer(own->first_nodes, k + 1) : own->n_nodes;
    float total = IMPOSSIBLE, best = IMPOSSIBLE;
    *length = 1.0f;
    for (int node = skdfe_integer(own->first_nodes, k); node < stop; node++) {
        bool is_short = n_frames < (uint64_t)skdfe_integer(own->min_frames, node);
        if (!is_short && !skdfe_integer(own->is_final, node)) continue;
        total = skdfe_log_add(total, paths.total[node]);
        if (paths.best[node] > best) {
            best = paths.best[node];
            *length = paths.length[node] > 1.0f ? paths.length[node] : 1.0f;
        }
    }
    return total;
}

/* Small gaps stay as they are, and those beyond about `limit` grow only slowly. */
static float damped(float gap, float limit) {
    float ratio = gap / limit;
    return ratio < 1e-3f ? gap * (1.0f - 0.5f * ratio) : limit * skdfe_log(1.0f + ratio);
}

static float logistic(float x) {
    return x > 0.0f ? 1.0f / (1.0f + skdfe_exp(-x)) : skdfe_exp(x) / (1.0f + skdfe_exp(x));
}

/* The factor on a probability. It falls from 1 to 0 as the winner's lead over the background, for
 * each of its own frames, sinks past the threshold. Outside the ranges of training it is near 0. */
static float acceptance(const skdfe_classes *own, trellis paths, float score, float length,
                        float excess) {
    int n_waiting = 0; /* The nodes of the background that come before the first class's own. */
    while (!skdfe_integer(own->is_own, n_waiting)) n_waiting++;
    float lead = score + (n_waiting ? -skdfe_log_sum(paths.total, n_waiting) : paths.shift[0]);
    if (own->threshold <= IMPOSSIBLE) return excess > 0.0f ? 0.0f : 1.0f;
    float odds = (lead / length - own->threshold) / own->spread;
    float most = excess > 0.0f ? -STEEPNESS * (1.0f + excess) : SKDFE_HUGE;
    return logistic(odds < most ? odds : most);
}

/* The score is the winner's calibrated probability, times its acceptance. */
static skdfe_event decide(const skdfe_classes *own, const skdfe_step *step,
                          const skdfe_stream *stream) {
    const trellis paths = trellis_in(step->memory, own->n_nodes);
    const uint64_t n_frames = stream->progress->n_frames;
    float *joint = step->work, length, highest = IMPOSSIBLE, sum = 0.0f;
    int winner = 0, likeliest = 0;
    for (int k = 0; k < own->n_classes; k++) {
        float score = class_score(own, paths, k, n_frames, &length);
        if (score > highest) {
            highest = score;
            likeliest = k;
        }
        joint[k] = score + (own->priors[k] > 0.0f ? skdfe_log(own->priors[k]) : IMPOSSIBLE);
        if (joint[k] > joint[winner]) winner = k;
    }
    float score = class_score(own, paths, winner, n_frames, &length);
    float weight = n_frames > 1 && own->evidence < length ? own->evidence / length : 1.0f;
    for (int k = 0; k < own->n_classes; k++)
        sum += skdfe_exp(-damped(weight * (joint[winner] - joint[k]), own->long_odds));
    float excess = stream->pipeline->excess ? stream->pipeline->excess(stream, likeliest) : 0.0f;
    return (skdfe_event){0, stream->progress->n_rows, winner,
                         acceptance(own, paths, score, length, excess) / sum};
}

void skdfe_classes_decode(const skdfe_stream *stream, const skdfe_step *step, bool has_ended) {
    const skdfe_classes *own = stream->pipeline->stages[stream->pipeline->n_stages - 1].tables;
    if (has_ended) {
        stream->progress->event = decide(own, step, stream);
        stream->progress->has_event = true;
    } else {
        add_frame(own, step);
    }
}
