/* matrix * clip((row - center) / scale). Any part may be left out. */
#include "skdfe_runtime.h"

void skdfe_affine_apply(const void *tables, const skdfe_step *step) {
    const skdfe_affine *affine = tables;
    float *standardized = affine->n_out ? step->work : step->out;
    skdfe_standardize(step, affine->center, affine->scale, affine->limit, standardized);
    if (affine->n_out) skdfe_multiply(step, &affine->matrix, affine->n_out, step->width);
}
