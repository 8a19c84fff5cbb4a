/* Notices an example that lies far outside the ranges of training, such as a still sensor's. */
#include "skdfe_runtime.h"

#define LEAST_VARIANCE 1e-6f

/* Passes on the row. The memory holds the rows' count, then each channel's mean, and then its sum
 * of squared deviations (Welford 1962). */
void skdfe_ranges_apply(const void *tables, const skdfe_step *step) {
    const skdfe_ranges *ranges = tables;
    const float *row = skdfe_row(step, 0);
    float *count = step->memory, *means = count + 1, *squares = means + step->width;
    if (step->is_first)
        for (int i = 0; i <= 2 * step->width; i++) step->memory[i] = 0.0f;
    *count += 1.0f;
    for (int j = 0; j < step->width; j++) {
        float x = row[j] / ranges->scale[j], deviation = x - means[j];
        means[j] += deviation / *count;
        squares[j] += deviation * (x - means[j]);
        step->out[j] = row[j];
    }
}

/* `bounds` holds n lower bounds and then n upper ones. */
static void widen(float *excess, float value, const float *bounds, int i, int n) {
    if (bounds[i] - value > *excess) *excess = bounds[i] - value;
    if (value - bounds[n + i] > *excess) *excess = value - bounds[n + i];
}

/* How far the example lies beyond a bound: on each channel's level and log-spread, on its
 * log-length, or on the log-spread of all channels for that label. It is 0 within them all. */
float skdfe_ranges_excess(const skdfe_stream *stream, int label) {
    const skdfe_stage *stage = stream->pipeline->stages;
    while (stage->apply != skdfe_ranges_apply) stage++;
    const skdfe_ranges *ranges = stage->tables;
    const int n = stage->width, n_traits = 2 * n + 1;
    const float *count = stream->values + stage->memory, *means = count + 1, *squares = means + n;
    float excess = 0.0f, pooled = 0.0f;
    for (int j = 0; j < n; j++) {
        float variance = squares[j] / *count + LEAST_VARIANCE;
        widen(&excess, means[j], ranges->bounds, j, n_traits);
        widen(&excess, 0.5f * skdfe_log(variance), ranges->bounds, n + j, n_traits);
        pooled += variance / (float)n;
    }
    widen(&excess, skdfe_log(*count), ranges->bounds, 2 * n, n_traits);
    widen(&excess, 0.5f * skdfe_log(pooled), ranges->class_bounds, label, ranges->n_classes);
    return excess;
}
