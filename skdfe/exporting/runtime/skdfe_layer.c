/* One layer of a time-delay network. */
#include "skdfe_runtime.h"

static const float *row_at(const skdfe_layer *layer, const skdfe_step *step, int k) {
    return skdfe_row(step, skdfe_integer(layer->offsets, k));
}

/* A residual block adds up the rows at its offsets, each times its taps. */
static void add_rows(const skdfe_layer *layer, const skdfe_step *step) {
    const skdfe_weights taps = layer->taps;
    const int width = step->width;
    float *sums = step->work;
    if (taps.codes && layer->n_offsets == 3) { /* The usual block, in one pass. */
        const int8_t *a = taps.codes, *b = a + width, *c = b + width;
        const float *x = row_at(layer, step, 0), *y = row_at(layer, step, 1);
        const float *z = row_at(layer, step, 2), *end = sums + width;
        while (sums != end)
            *sums++ = taps.step * ((float)*a++ * *x++ + (float)*b++ * *y++ + (float)*c++ * *z++);
        return;
    }
    for (int j = 0; j < width; j++) sums[j] = 0.0f;
    for (int k = 0; k < layer->n_offsets; k++) {
        const float *row = row_at(layer, step, k);
        for (int j = 0; j < width; j++) sums[j] += skdfe_weight(taps, k * width + j) * row[j];
    }
}

/* Any other layer puts them side by side. */
static void join_rows(const skdfe_layer *layer, const skdfe_step *step) {
    float *joined = step->work;
    for (int k = 0; k < layer->n_offsets; k++) {
        const float *row = row_at(layer, step, k);
        for (int j = 0; j < step->width; j++) *joined++ = row[j];
    }
}

void skdfe_layer_apply(const void *tables, const skdfe_step *step) {
    const skdfe_layer *layer = tables;
    const skdfe_weights bias = layer->bias;
    const float *residual = layer->is_block ? skdfe_row(step, 0) : NULL;
    const int n_out = layer->n_out;
    float *out = step->out;
    if (residual) add_rows(layer, step);
    else join_rows(layer, step);
    int n_in = residual ? step->width : layer->n_offsets * step->width;
    skdfe_multiply(step, &layer->weights, n_out, n_in);
    for (int i = 0; i < n_out; i++) {
        float unit = out[i] + skdfe_weight(bias, i);
        out[i] = layer->rectified ? 0.5f * (unit + skdfe_abs(unit)) : unit;
    }
    if (residual)
        for (int i = 0; i < n_out; i++) out[i] += residual[i];
}
