/* Each hop of rows to one cell: the means, the variances, and the mean change over each lag. */
#include "skdfe_runtime.h"

void skdfe_pool_apply(const void *tables, const skdfe_step *step) {
    const skdfe_pool *pool = tables;
    const int width = step->width, size = (2 + pool->n_lags) * width;
    const float share = 1.0f / (float)pool->hop;
    float *means = step->out, *variances = means + width;
    for (int j = 0; j < size; j++) step->out[j] = 0.0f;
    for (int t = 0; t < pool->hop; t++) {
        const float *row = skdfe_row(step, t);
        for (int j = 0; j < width; j++) means[j] += row[j];
    }
    for (int j = 0; j < width; j++) means[j] *= share;
    for (int t = 0; t < pool->hop; t++) {
        const float *row = skdfe_row(step, t);
        for (int j = 0; j < width; j++) variances[j] += (row[j] - means[j]) * (row[j] - means[j]);
        for (int k = 0; k < pool->n_lags; k++) {
            const float *earlier = skdfe_row(step, t - skdfe_integer(pool->lags, k));
            float *changes = step->out + (2 + k) * width;
            for (int j = 0; j < width; j++) changes[j] += skdfe_abs(row[j] - earlier[j]);
        }
    }
    for (int j = width; j < size; j++) step->out[j] *= share;
}
