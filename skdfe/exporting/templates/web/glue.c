/* What JavaScript calls. Each instance of the module is one stream. */
#include "skdfe.h"

#define EXPORT(name) __attribute__((export_name(#name)))

static skdfe_state glue_state;
static float glue_rows[128 * SKDFE_N_CHANNELS];
static skdfe_event glue_event;

EXPORT(buffer) float *js_buffer(void) { return glue_rows; }
EXPORT(init) void js_begin(void) { skdfe_init(&glue_state); }
EXPORT(push) size_t js_take(size_t n_rows) { return skdfe_push(&glue_state, glue_rows, n_rows); }
EXPORT(finish) void js_end(void) { skdfe_finish(&glue_state); }
EXPORT(next) void *js_collect(void) { return skdfe_next(&glue_state, &glue_event) ? &glue_event : 0; }
