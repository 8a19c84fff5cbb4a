/* Each row and `context` on each side, `stride` apart, side by side in order of time. */
#include "skdfe_runtime.h"

void skdfe_splice_apply(const void *tables, const skdfe_step *step) {
    const skdfe_splice *splice = tables;
    float *out = step->out;
    for (int k = -splice->context; k <= splice->context; k++) {
        const float *row = skdfe_row(step, k * splice->stride);
        for (int j = 0; j < step->width; j++) *out++ = row[j];
    }
}
