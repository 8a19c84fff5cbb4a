/* The product of a matrix and a vector, where most of a network's time goes. */
#include "skdfe_runtime.h"

/* If the sizes of some integers add up to this, their products with 8-bit codes fit in 32 bits. */
#define FULL_SCALE 1.6e7f

/* Turns the vector into integers, and returns their step. They keep 24 bits, as a float does. */
static float quantize(const float *vector, int n, int32_t *integers) {
    float size = 1e-30f;
    SKDFE_UNROLLED for (int j = 0; j < n; j++) size += skdfe_abs(vector[j]);
    float gain = FULL_SCALE / size;
    SKDFE_UNROLLED for (int j = 0; j < n; j++) integers[j] = (int32_t)(vector[j] * gain);
    return size / FULL_SCALE;
}

/* Eight outputs share each load of the vector, and their sums just fit in Arm's registers. */
static void multiply_eight(const int8_t *codes, int stride, const int32_t *x, int n_in, float unit,
                           float *out) {
    int32_t a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0;
    for (const int32_t *last = x + n_in - 1;; x++, codes += stride) {
        a += codes[0] * *x, b += codes[1] * *x, c += codes[2] * *x, d += codes[3] * *x;
        e += codes[4] * *x, f += codes[5] * *x, g += codes[6] * *x, h += codes[7] * *x;
        if (x == last) break;
    }
    out[0] = unit * (float)a, out[1] = unit * (float)b, out[2] = unit * (float)c;
    out[3] = unit * (float)d, out[4] = unit * (float)e, out[5] = unit * (float)f;
    out[6] = unit * (float)g, out[7] = unit * (float)h;
}

/* Integers take half the instructions of floats, and far fewer on a core without an FPU. */
static void multiply_codes(const int8_t *codes, const int32_t *vector, float unit, float *out,
                           int n_out, int n_in) {
    int i = 0;
    for (; n_out >= 8 && n_out - i >= 4; i += 8) {
        if (i > n_out - 8) i = n_out - 8; /* Repeating a few outputs is the faster way. */
        multiply_eight(codes + i, n_out, vector, n_in, unit, out + i);
    }
    for (; i < n_out; i++) {
        int32_t sum = 0;
        for (int j = 0; j < n_in; j++) sum += codes[j * n_out + i] * vector[j];
        out[i] = unit * (float)sum;
    }
}

/* From the step's work to its output. Reals have a row for each output, and codes a column. */
void skdfe_multiply(const skdfe_step *step, const skdfe_weights *matrix, int n_out, int n_in) {
    const float *vector = step->work, *reals = matrix->reals;
    if (matrix->codes) {
        float unit = matrix->step * quantize(vector, n_in, step->integers);
        multiply_codes(matrix->codes, step->integers, unit, step->out, n_out, n_in);
        return;
    }
    for (int i = 0; i < n_out; i++) {
        float sum = 0.0f;
        SKDFE_UNROLLED for (int j = 0; j < n_in; j++) sum += *reals++ * vector[j];
        step->out[i] = sum;
    }
}
