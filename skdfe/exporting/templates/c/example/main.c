/* Runs the model on standard input, and prints the first row, end, score and label of each event.
 *
 *     cc -O2 -o run example/main.c *.c
 *     arecord -t raw -f S16_LE -r $rate | ./run    for audio: 16-bit samples
 *     ./run < readings.csv                         for sensors: the numbers of a row on each line
 */
#include <stdio.h>

#include "../skdfe.h"

static bool read_input(float *row) {
#if SKDFE_IS_AUDIO
    int16_t sample;
    if (fread(&sample, sizeof sample, 1, stdin) != 1) return false;
    *row = (float)sample / 32768.0f;
#else
    for (int j = 0; j < SKDFE_N_CHANNELS; j++) {
        if (scanf("%f%*[,; \t]", &row[j]) != 1) return false;
        /* A line with one column more or less would shift all later readings. */
        int next = ungetc(getchar(), stdin);
        bool ends = next == '\n' || next == '\r' || next == EOF;
        if (ends != (j == SKDFE_N_CHANNELS - 1)) return false;
    }
#endif
    return true;
}

static void print_events(skdfe_state *state) {
    skdfe_event event;
    while (skdfe_next(state, &event)) {
        printf("%llu\t%llu\t%.3f\t%s\n", (unsigned long long)event.start,
               (unsigned long long)event.end, (double)event.score, skdfe_labels[event.label]);
        fflush(stdout);
    }
}

int main(void) {
    static skdfe_state state;
    float row[SKDFE_N_CHANNELS];
    skdfe_init(&state);
    while (read_input(row)) {
        skdfe_push(&state, row, 1); /* It takes the row, since no event waits. */
        print_events(&state);
    }
    if (!feof(stdin)) {
        fprintf(stderr, "Each line must hold the %d channels alone, without a time or a header.\n",
                SKDFE_N_CHANNELS);
        return 1;
    }
    skdfe_finish(&state);
    print_events(&state);
    return 0;
}
