/* Log-powers relative to a running peak, so that the volume does not matter. */
#include "skdfe_runtime.h"

/* The logarithm of a row's mean power. */
static float level_at(const skdfe_step *step, int offset) {
    return skdfe_log_sum(skdfe_row(step, offset), step->width) - skdfe_log((float)step->width);
}

/* The memory holds the peak, and then the levels from `before` rows back to `after` rows ahead. */
void skdfe_levels_apply(const void *tables, const skdfe_step *step) {
    const skdfe_levels *own = tables;
    const float *row = skdfe_row(step, 0);
    float *levels = step->memory + 1;
    int newest = own->before + own->after;
    for (int i = 0; i < newest; i++) {
        int offset = i > own->before ? i - own->before : 0;
        levels[i] = step->is_first ? level_at(step, offset) : levels[i + 1];
    }
    levels[newest] = level_at(step, own->after);

    float peak = skdfe_greatest(levels, newest + 1);
    if (!step->is_first && *step->memory + own->log_decay > peak)
        peak = *step->memory + own->log_decay;
    *step->memory = peak;
    for (int j = 0; j < step->width; j++)
        step->out[j] = skdfe_log(skdfe_exp(row[j] - peak) + own->floor);
    if (own->keep_level) step->out[step->width] = peak;
}
