/* A model that was exported from Python, with everything from its input to its results.
 *
 * Compile every .c file beside this one, as C99. The code allocates nothing, calls no library and
 * has no global state, so any number of streams can run side by side. */
#ifndef SKDFE_H
#define SKDFE_H

#include "skdfe_runtime.h"

/* A detector gives its events as they become certain. A classifier gives one, after finish, for
 * all that was pushed. If that one's score is under 0.5, its label is better left out. */
#define SKDFE_IS_DETECTOR $is_detector

/* A row is one reading of every channel, in the units of training, or one sample of audio. Audio
 * that was read from files runs from -1 to 1. */
#define SKDFE_IS_AUDIO $is_audio
#define SKDFE_N_CHANNELS $n_channels
#define SKDFE_CHANNEL_NAMES $channels
#define SKDFE_RATE $rate /* Rows a second, or 0 if the model does not know. */
#define SKDFE_N_LABELS $n_labels

/* All that one stream needs. Its members are private, and it may be copied. */
typedef struct {
    skdfe_progress progress;
$members
} skdfe_state;

#ifdef __cplusplus
extern "C" {
#endif

extern const char *const skdfe_labels[]; /* In UTF-8. */

/* Begins a stream, or the next example. */
void skdfe_init(skdfe_state *state);

/* Takes rows, in which NaN marks a missing reading, and returns how many it took. It takes fewer
 * only when an event waits to be collected. Rows that come after finish are ignored. */
size_t skdfe_push(skdfe_state *state, const float *values, size_t n_rows);

/* Ends the stream. The events that were still undecided can then be collected. */
void skdfe_finish(skdfe_state *state);

/* Collects an event, or returns false if none waits. Call it until it does. */
bool skdfe_next(skdfe_state *state, skdfe_event *event);

#ifdef __cplusplus
}
#endif

#endif
