/* From a network's scores to the states' log-posteriors. */
#include "skdfe_runtime.h"

void skdfe_softmax_apply(const void *tables, const skdfe_step *step) {
    const float *row = skdfe_row(step, 0), total = skdfe_log_sum(row, step->width);
    (void)tables;
    for (int j = 0; j < step->width; j++) step->out[j] = row[j] - total;
}
