/* From cells to the means, the log-variances and the log-changes over stretches of them. */
#include "skdfe_runtime.h"

typedef struct { int first, stop; } stretch;

static stretch stretch_at(const skdfe_summaries *own, int i) {
    const skdfe_integers borders = own->stretches;
    return (stretch){skdfe_integer(borders, 2 * i), skdfe_integer(borders, 2 * i + 1)};
}

static float average(const skdfe_step *step, stretch cells, int column) {
    float sum = 0.0f;
    for (int t = cells.first; t < cells.stop; t++) sum += skdfe_row(step, t)[column];
    return sum / (float)(cells.stop - cells.first);
}

/* The variance within the cells and that among them. Squares of raw means would lose too much. */
static float variance(const skdfe_step *step, stretch cells, int channel, int n_channels) {
    float mean = average(step, cells, channel), sum = 0.0f;
    for (int t = cells.first; t < cells.stop; t++) {
        const float *cell = skdfe_row(step, t) + channel;
        sum += cell[n_channels] + (cell[0] - mean) * (cell[0] - mean);
    }
    return sum / (float)(cells.stop - cells.first);
}

void skdfe_summaries_apply(const void *tables, const skdfe_step *step) {
    const skdfe_summaries *own = tables;
    const int n = own->n_channels, n_levels = own->n_means + own->n_deviations;
    float *out = step->out;
    for (int i = 0; i < n_levels + own->n_changes; i++) {
        stretch cells = stretch_at(own, i);
        if (i < own->n_means) { /* The later means are relative to the first. */
            for (int j = 0; j < n; j++)
                *out++ = average(step, cells, j) - (i ? step->out[j] : 0.0f);
        } else if (i < n_levels) {
            for (int j = 0; j < n; j++)
                *out++ = skdfe_log(variance(step, cells, j, n) + own->floor * own->floor);
        } else {
            for (int j = 2 * n; j < step->width; j++)
                *out++ = skdfe_log(average(step, cells, j) + own->floor);
        }
    }
}
