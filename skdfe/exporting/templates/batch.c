/* Runs an export on the streams in rows.bin, and writes their events to events.bin.
 *
 * A stream is its number of rows and the size of its chunks, as two uint32_t, and then its floats.
 * An event is five doubles: its stream, start, end, label and score. */
#include <stdio.h>

#include "skdfe.h"

enum { MOST_ROWS = 1 + 512 / SKDFE_N_CHANNELS };

static skdfe_state batch_state;
static float chunk[MOST_ROWS * SKDFE_N_CHANNELS];

static void write_events(int stream, FILE *file) {
    skdfe_event event;
    while (skdfe_next(&batch_state, &event)) {
        double fields[] = {stream, (double)event.start, (double)event.end, event.label,
                           (double)event.score};
        fwrite(fields, sizeof fields, 1, file);
    }
}

int main(void) {
    FILE *rows = fopen("rows.bin", "rb"), *events = fopen("events.bin", "wb");
    uint32_t sizes[2];
    if (!rows || !events) return 1;
    for (int stream = 0; fread(sizes, sizeof sizes, 1, rows); stream++) {
        skdfe_init(&batch_state);
        for (size_t left = sizes[0], n = sizes[1] < MOST_ROWS ? sizes[1] : MOST_ROWS; left;) {
            n = n < left ? n : left;
            if (fread(chunk, sizeof(float) * SKDFE_N_CHANNELS, n, rows) != n) return 1;
            for (size_t done = 0; done < n; write_events(stream, events))
                done += skdfe_push(&batch_state, chunk + done * SKDFE_N_CHANNELS, n - done);
            left -= n;
        }
        skdfe_finish(&batch_state);
        write_events(stream, events);
    }
    return fclose(rows) || fclose(events);
}
