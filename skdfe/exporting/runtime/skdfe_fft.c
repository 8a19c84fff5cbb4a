/* The power spectrum of a real signal, in place, by a complex FFT of half its length.
 *
 * `sines` holds the first quarter of a sine whose period is the signal's length. A complex number
 * is two floats side by side. */
#include "skdfe_runtime.h"

typedef struct { float re, im; } phasor;

static inline phasor product(phasor x, phasor y) {
    return (phasor){x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}

static inline void store(float *z, phasor x) {
    z[0] = x.re;
    z[1] = x.im;
}

/* The transform of four points, in the order 0, 2, 1, 3: two halvings in frequency at once. */
typedef struct { phasor a, b, c, d; } quartet;

static inline quartet butterfly(const float *a, const float *b, const float *c, const float *d) {
    phasor p = {a[0] + c[0], a[1] + c[1]}, q = {b[0] + d[0], b[1] + d[1]};
    phasor r = {a[0] - c[0], a[1] - c[1]}, s = {b[1] - d[1], d[0] - b[0]};
    return (quartet){{p.re + q.re, p.im + q.im}, {p.re - q.re, p.im - q.im},
                     {r.re + s.re, r.im + s.im}, {r.re - s.re, r.im - s.im}};
}

/* Splits each block of `span` floats into four. Their first points need no turning. */
static void quarter_blocks(float *z, int n, int span, const float *sines) {
    const int gap = span / 4, turn = n / span;
    for (float *a = z; a != z + n; a += span) {
        quartet out = butterfly(a, a + gap, a + 2 * gap, a + 3 * gap);
        store(a, out.a);
        store(a + gap, out.b);
        store(a + 2 * gap, out.c);
        store(a + 3 * gap, out.d);
    }
    for (int j = 2; j < gap; j += 2) {
        phasor w1 = {sines[n / 4 - j * turn], -sines[j * turn]};
        phasor w2 = product(w1, w1), w3 = product(w1, w2);
        for (int i = j; i < n; i += span) {
            float *a = z + i, *b = a + gap, *c = b + gap, *d = c + gap;
            quartet out = butterfly(a, b, c, d);
            store(a, out.a);
            store(b, product(out.b, w2));
            store(c, product(out.c, w1));
            store(d, product(out.d, w3));
        }
    }
}

/* The last halving, if their number is odd. */
static void halve_blocks(float *z, int n) {
    for (float *a = z; a != z + n; a += 4) {
        phasor p = {a[0], a[1]}, q = {a[2], a[3]};
        store(a, (phasor){p.re + q.re, p.im + q.im});
        store(a + 2, (phasor){p.re - q.re, p.im - q.im});
    }
}

static inline void swap(float *a, float *b) {
    phasor kept = {a[0], a[1]};
    store(a, (phasor){b[0], b[1]});
    store(b, kept);
}

/* The halvings leave each frequency at the index whose bits are its own, reversed. Here j is the
 * reverse of i, and both lack the lowest and the highest bit, whose cases are written out. */
static void reorder(float *z, int n) {
    for (int i = 0, j = 0; i < n / 2 && n > 4; i += 4) {
        float *a = z + i, *b = z + j;
        swap(a + 2, b + n / 2);
        if (i < j) {
            swap(a, b);
            swap(a + n / 2 + 2, b + n / 2 + 2);
        }
        int bit = n / 4;
        while (!((j ^= bit) & bit)) bit >>= 1;
    }
}

/* Leaves the power of bin k in signal[2 * k], for 0 < k < n / 2. Returns the power of all bins. */
float skdfe_power_spectrum(float *signal, int n, const float *sines) {
    int span = n;
    for (; span >= 8; span /= 4) quarter_blocks(signal, n, span, sines);
    if (span == 4) halve_blocks(signal, n);
    reorder(signal, n);

    /* The even and the odd samples were the real and the imaginary parts. Take them apart. */
    float total = 2.0f * (signal[0] * signal[0] + signal[1] * signal[1]);
    for (int k = 1; k <= n / 4; k++) {
        float *low = signal + 2 * k, *high = signal + n - 2 * k;
        phasor even = {low[0] + high[0], low[1] - high[1]}, w = {sines[n / 4 - k], -sines[k]};
        phasor odd = product((phasor){low[1] + high[1], high[0] - low[0]}, w);
        phasor p = {even.re + odd.re, even.im + odd.im}, q = {even.re - odd.re, even.im - odd.im};
        float low_power = 0.25f * (p.re * p.re + p.im * p.im);
        float high_power = 0.25f * (q.re * q.re + q.im * q.im);
        *low = low_power;
        *high = high_power;
        total += low_power + high_power;
    }
    return total - signal[n / 2]; /* The middle bin was counted twice. */
}
