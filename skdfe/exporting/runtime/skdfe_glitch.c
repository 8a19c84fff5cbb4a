/* Holds a channel's last reading within its bounds, for up to `longest` rows. */
#include "skdfe_runtime.h"

void skdfe_glitch_apply(const void *tables, const skdfe_step *step) {
    const skdfe_glitch *glitch = tables;
    const float *low = glitch->bounds, *high = low + step->width;
    for (int j = 0; j < step->width; j++) {
        step->out[j] = skdfe_row(step, 0)[j];
        for (int lag = 0; lag <= glitch->longest; lag++) {
            float reading = skdfe_row(step, -lag)[j];
            if (reading >= low[j] && reading <= high[j]) {
                step->out[j] = reading;
                break;
            }
        }
    }
}
