/* A row holds `order` equal parts, and the slope of the last one is appended. */
#include "skdfe_runtime.h"

void skdfe_deltas_apply(const void *tables, const skdfe_step *step) {
    const skdfe_deltas *deltas = tables;
    const float *row = skdfe_row(step, 0);
    int width = step->width, n = width / deltas->order;
    float *slopes = step->out + width;
    for (int j = 0; j < width + n; j++) step->out[j] = j < width ? row[j] : 0.0f;
    for (int lag = 1; lag <= deltas->n_taps; lag++) {
        const float *later = skdfe_row(step, lag) + width - n;
        const float *earlier = skdfe_row(step, -lag) + width - n;
        for (int j = 0; j < n; j++) slopes[j] += deltas->taps[lag - 1] * (later[j] - earlier[j]);
    }
}
