/* A row's nearest centre in each codebook. Given variances, its log-densities about them follow. */
#include "skdfe_runtime.h"

#define TWO_PI 6.28318531f

void skdfe_codebook_apply(const void *tables, const skdfe_step *step) {
    const skdfe_codebook *own = tables;
    const float *row = skdfe_row(step, 0), *center = own->centers;
    for (int book = 0; book < own->n_codebooks; book++) {
        float least = SKDFE_HUGE;
        int nearest = 0;
        for (int k = 0; k < own->n_centers; k++, center += step->width) {
            float distance = 0.0f;
            for (int j = 0; j < step->width; j++)
                distance += (row[j] - center[j]) * (row[j] - center[j]);
            if (distance < least) {
                least = distance;
                nearest = k;
            }
        }
        step->out[book] = (float)nearest;
        if (own->variances) {
            float variance = own->variances[book];
            float log_volume = (float)step->width * skdfe_log(TWO_PI * variance);
            step->out[own->n_codebooks + book] = -0.5f * (log_volume + least / variance);
        }
    }
}
