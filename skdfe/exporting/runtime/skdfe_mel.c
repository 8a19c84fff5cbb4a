/* From a window of samples to the log mel energies of its frames. */
#include "skdfe_runtime.h"

#define LEAST_POWER 1e-37f

/* Measured from the first sample, so that a constant signal becomes exactly zero. */
static float mean_of(const float *samples, int n) {
    float sum = 0.0f, origin = samples[0];
    SKDFE_UNROLLED for (int i = 0; i < n; i++) sum += samples[i] - origin;
    return origin + sum / (float)n;
}

/* The frame that begins at the window's sample `first`: centred, pre-emphasised and tapered.
 * It may overwrite the window, as long as it begins no later. */
static void cut_frame(const skdfe_mel *mel, const float *window, int first, float mean,
                      float *frame) {
    const float *sample = window + first, *taper = mel->taper, *end = frame + mel->n_fft;
    const float preemphasis = mel->preemphasis;
    float previous = first ? sample[-1] - mean : 0.0f;
    SKDFE_UNROLLED for (int n = (mel->length + 1) / 2; n > 0; n--) {
        float x = *sample++ - mean;
        *frame++ = (x - preemphasis * previous) * *taper++;
        previous = x;
    }
    taper -= mel->length % 2; /* It is symmetric, so its table is now read backward. */
    SKDFE_UNROLLED for (int n = mel->length / 2; n > 0; n--) {
        float x = *sample++ - mean;
        *frame++ = (x - preemphasis * previous) * *--taper;
        previous = x;
    }
    while (frame != end) *frame++ = 0.0f;
}

/* Between two edges, one triangular filter rises and the one before it falls. */
static void filter(const skdfe_mel *mel, const float *spectrum, float *powers) {
    int bin = (int)mel->edges[0] + 1;
    for (int i = 0; i <= mel->n_filters; i++) {
        float low = mel->edges[i], high = mel->edges[i + 1], rising = 0.0f, falling = 0.0f;
        int last = (int)high < mel->n_fft / 2 ? (int)high : mel->n_fft / 2 - 1;
        for (float place = (float)bin; bin <= last; place += 1.0f, bin++) {
            rising += (place - low) * spectrum[2 * bin];
            falling += (high - place) * spectrum[2 * bin];
        }
        if (i > 0) powers[i - 1] += falling / (high - low);
        if (i < mel->n_filters) powers[i] = rising / (high - low);
    }
}

void skdfe_mel_apply(const void *tables, const skdfe_step *step) {
    const skdfe_mel *mel = tables;
    float mean = mean_of(step->rows, step->capacity), peak = 0.0f, *out = step->out;
    for (int t = 0; t < mel->n_frames; t++) {
        cut_frame(mel, step->rows, mel->first + t * mel->frame_step, mean, step->work);
        float power = skdfe_power_spectrum(step->work, mel->n_fft, mel->sines);
        if (power > peak) peak = power;
        filter(mel, step->work, out + t * mel->n_filters);
    }
    float least = skdfe_clip(mel->floor * peak, LEAST_POWER, SKDFE_HUGE);
    for (int i = 0; i < mel->n_frames * mel->n_filters; i++)
        out[i] = peak > 0.0f ? skdfe_log(out[i] > least ? out[i] : least) : mel->log_silence;
}
