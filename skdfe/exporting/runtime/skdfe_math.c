/* Exponentials and logarithms. Those of C libraries differ in their last bits, and these do not. */
#include "skdfe_runtime.h"

#define LN2_HIGH 0.693359375f /* It has few bits, so its multiples are exact. */
#define LN2_LOW -2.12194440e-4f

/* For x up to 88. It is a power of two, times the series of a remainder within log(2) / 2. */
float skdfe_exp(float x) {
    if (!(x > -87.0f)) return 0.0f;
    int biased = (int)(x * 1.44269504f + 127.5f);
    float n = (float)(biased - 127), r = x - n * LN2_HIGH - n * LN2_LOW;
    float tail = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720)));
    skdfe_float power = {.bits = (uint32_t)biased << 23};
    return power.real * (1.0f + r * (1.0f + r * (0.5f + r * tail)));
}

/* For x from 1e-37. It is an exponent, and the series of atanh for a mantissa near 1. */
float skdfe_log(float x) {
    const uint32_t root_half = 0x3F3504F3u, one = 0x3F800000u;
    skdfe_float number = {x};
    uint32_t shifted = number.bits + (one - root_half);
    number.bits = (shifted & 0x007FFFFFu) + root_half;
    float n = (float)((int)(shifted >> 23) - 127);
    float s = (number.real - 1.0f) / (number.real + 1.0f), z = s * s;
    float series = s * (2.0f + z * (2.0f / 3 + z * (2.0f / 5 + z * (2.0f / 7))));
    return n * LN2_HIGH + (n * LN2_LOW + series);
}

/* log(exp(a) + exp(b)) */
float skdfe_log_add(float a, float b) {
    float high = a > b ? a : b, gap = a > b ? b - a : a - b;
    return gap > -16.0f ? high + skdfe_log(1.0f + skdfe_exp(gap)) : high;
}

float skdfe_greatest(const float *values, int n) {
    float greatest = -SKDFE_HUGE;
    for (int i = 0; i < n; i++)
        if (values[i] > greatest) greatest = values[i];
    return greatest;
}

/* log(sum(exp(logs))) */
float skdfe_log_sum(const float *logs, int n) {
    float greatest = skdfe_greatest(logs, n), sum = 0.0f;
    for (int i = 0; i < n; i++) sum += skdfe_exp(logs[i] - greatest);
    return greatest + skdfe_log(sum);
}

/* clip((row - center) / scale) of the present row. Either table may be missing. */
void skdfe_standardize(const skdfe_step *step, const float *center, const float *scale, float limit,
                       float *out) {
    const float *row = skdfe_row(step, 0);
    for (int j = 0; j < step->width; j++) {
        float x = center ? row[j] - center[j] : row[j];
        out[j] = skdfe_clip(scale ? x / scale[j] : x, -limit, limit);
    }
}
