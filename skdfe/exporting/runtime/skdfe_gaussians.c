/* The log-densities of Gaussian mixtures. A component scores its constant less a sum of squares. */
#include "skdfe_runtime.h"

#define FARTHEST 1e8f /* In standard deviations. The squares then stay finite. */

static float diagonal_distance(const skdfe_gaussians *own, int component, const float *x, int n) {
    const skdfe_weights means = own->means, factors = own->factors;
    float sum = 0.0f;
    for (int i = component * n; i < (component + 1) * n; i++) {
        float gap = (*x++ - skdfe_weight(means, i)) * skdfe_weight(factors, i);
        sum += gap * gap;
    }
    return sum;
}

/* The frame is `n_streams` equal parts. Each has `n_rows` rows of an offset and then weights,
 * and `map` moves past them. */
static float mapped_distance(const skdfe_gaussians *own, const float **map, const float *x, int n) {
    const float *weight = *map;
    const int size = n / own->n_streams;
    float sum = 0.0f;
    for (const float *part = x; part != x + n; part += size) {
        for (int row = 0; row < own->n_rows; row++) {
            float gap = *weight++;
            for (int j = 0; j < (own->triangular ? row + 1 : size); j++) gap += *weight++ * part[j];
            sum += gap * gap;
        }
    }
    *map = weight;
    return sum;
}

void skdfe_gaussians_apply(const void *tables, const skdfe_step *step) {
    const skdfe_gaussians *own = tables;
    const float *map = own->maps;
    skdfe_standardize(step, own->center, own->scale, FARTHEST, step->work);
    for (int state = 0; state < own->n_states; state++) {
        float total = -SKDFE_HUGE;
        for (int k = state * own->n_mix; k < (state + 1) * own->n_mix; k++) {
            float distance = map ? mapped_distance(own, &map, step->work, step->width)
                                 : diagonal_distance(own, k, step->work, step->width);
            total = skdfe_log_add(total, own->constants[k] - distance);
        }
        step->out[state] = total;
    }
}
