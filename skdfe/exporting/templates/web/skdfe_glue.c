/* What JavaScript calls. Each instance of the module is one stream. */
#include "skdfe.h"

#define AS(name) __attribute__((export_name(#name)))

static struct {
    skdfe_state state;
    skdfe_event event;
    float rows[128 * SKDFE_N_CHANNELS];
} glue;

AS(buffer) float *buffer(void) { return glue.rows; }
AS(init) void init(void) { skdfe_init(&glue.state); }
AS(push) size_t push(size_t n_rows) { return skdfe_push(&glue.state, glue.rows, n_rows); }
AS(finish) void finish(void) { skdfe_finish(&glue.state); }
AS(next) void *next(void) { return skdfe_next(&glue.state, &glue.event) ? &glue.event : NULL; }
