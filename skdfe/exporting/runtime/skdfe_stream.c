/* Runs the stages on one stream, and does all of their buffering and padding.
 *
 * A stage runs only when the later ones have nothing to do, so each needs room for just one hop.
 * The work pauses while an event waits, so there is no queue that could overflow. */
#include "skdfe_runtime.h"

static skdfe_step step_of(const skdfe_stream *stream, int i) {
    const skdfe_stage *stage = &stream->pipeline->stages[i];
    const skdfe_cursor *cursor = &stream->cursors[i];
    float *values = stream->values;
    skdfe_step step = {values + stage->rows, stage->width,           stage->capacity,
                       cursor->present,      !cursor->has_begun,     NULL,
                       values + stage->memory, values + stage->work, stream->integers};
    return step;
}

/* Where stage i takes its next row. */
static float *inlet(const skdfe_stream *stream, int i) {
    const skdfe_stage *stage = &stream->pipeline->stages[i];
    int slot = stream->cursors[i].present + stream->cursors[i].n_waiting;
    if (slot >= stage->capacity) slot -= stage->capacity;
    return stream->values + stage->rows + slot * stage->width;
}

/* The number of rows that stage i can give now. */
static int n_ready(const skdfe_stream *stream, int i) {
    const skdfe_stage *stage = &stream->pipeline->stages[i];
    int n_waiting = stream->cursors[i].n_waiting;
    if (n_waiting >= stage->hop + stage->after) return stage->n_out;
    if (i >= stream->progress->n_ended || n_waiting == 0) return 0;
    /* A classifier pads an example that is shorter than one hop. */
    bool is_padded = !stream->pipeline->report && !stream->cursors[i].has_begun;
    return n_waiting >= stage->hop || is_padded ? stage->n_out
                                                : n_waiting * stage->n_out / stage->hop;
}

static void pad(const skdfe_step *step, int first, int stop, int edge, bool with_zeros) {
    for (int offset = first; offset < stop; offset++) {
        float *row = skdfe_row(step, offset);
        const float *source = skdfe_row(step, edge);
        for (int j = 0; j < step->width; j++) row[j] = with_zeros ? 0.0f : source[j];
    }
}

static void run(const skdfe_stream *stream, int i, int n_out) {
    const skdfe_stage *stage = &stream->pipeline->stages[i];
    skdfe_cursor *cursor = &stream->cursors[i];
    skdfe_step step = step_of(stream, i);
    int n_waiting = cursor->n_waiting, hop = stage->hop;
    if (step.is_first) pad(&step, -stage->before, 0, 0, stage->zero_padded);
    if (n_waiting < hop + stage->after)
        pad(&step, n_waiting, hop + stage->after, n_waiting - 1, stage->zero_padded);
    if (stage->apply) {
        step.out = inlet(stream, i + 1);
        stage->apply(stage->tables, &step);
        stream->cursors[i + 1].n_waiting += n_out;
    } else {
        stream->pipeline->decode(stream, &step, false);
        stream->progress->n_frames++;
    }
    cursor->has_begun = true;
    cursor->n_waiting = n_waiting > hop ? n_waiting - hop : 0;
    if (stage->slides) {
        const float *kept = step.rows + hop * step.width;
        for (int j = 0; j < (step.capacity - hop) * step.width; j++) step.rows[j] = kept[j];
    } else if ((cursor->present += hop) >= step.capacity) {
        cursor->present -= step.capacity;
    }
}

/* Works until an event waits or more input is needed. The stages after i have nothing to do. */
static void advance(const skdfe_stream *stream, int i) {
    const skdfe_pipeline *pipeline = stream->pipeline;
    skdfe_progress *progress = stream->progress;
    int last = pipeline->n_stages - 1;
    while (i >= 0) {
        if (i == last && pipeline->report) pipeline->report(stream);
        if (progress->has_event) return;
        int n_out = n_ready(stream, i);
        if (n_out) {
            run(stream, i, n_out);
        } else if (i + 1 != progress->n_ended) {
            i--;
            continue;
        } else if (progress->n_ended++ > last && progress->n_frames) {
            skdfe_step step = step_of(stream, i);
            pipeline->decode(stream, &step, true);
        }
        if (i < last) i++;
    }
}

/* The bits of a float's size are in the order of its values, with infinity and NaN last. */
static uint32_t magnitude(float x) {
    return (skdfe_float){x}.bits << 1;
}

/* Copies readings, with the latest one in place of any that is missing. Says if there was any. */
static bool fill(float *out, const float *values, int n, float *latest, float limit) {
    const uint32_t usual = magnitude(limit), infinite = 0xFF000000u;
    int n_missing = 0;
    float reading = *latest;
    SKDFE_UNROLLED for (int j = 0; j < n; j++) {
        uint32_t size = magnitude(values[j]);
        if (size <= usual) reading = values[j];
        else if (size < infinite) reading = values[j] < 0.0f ? -limit : limit;
        else n_missing++;
        out[j] = reading;
    }
    *latest = reading;
    return n_missing < n;
}

/* Takes one row, or as many samples as fit the first stage and the present frame. */
static int take(const skdfe_stream *stream, const float *values, size_t n_rows) {
    const skdfe_pipeline *pipeline = stream->pipeline;
    const skdfe_stage *stage = pipeline->stages;
    skdfe_progress *progress = stream->progress;
    int n = 1;
    if (stage->slides && stage->width == 1) {
        n = stage->hop + stage->after - stream->cursors->n_waiting;
        if (n > pipeline->rows_per_frame - progress->phase)
            n = pipeline->rows_per_frame - progress->phase;
        if ((size_t)n > n_rows) n = (int)n_rows;
    }
    float *out = inlet(stream, 0);
    bool *heard = &stream->heard[progress->heard_in];
    if (progress->phase == 0) *heard = false;
    for (int j = 0; j < stage->width; j++)
        if (fill(out + j, values + j, n, &stream->latest[j], pipeline->limit)) *heard = true;
    if ((progress->phase += n) == pipeline->rows_per_frame) {
        progress->phase = 0;
        if (++progress->heard_in == pipeline->n_heard) progress->heard_in = 0;
    }
    stream->cursors->n_waiting += n;
    progress->n_rows += (uint64_t)n;
    return n;
}

void skdfe_stream_init(const skdfe_stream *stream) {
    const skdfe_pipeline *pipeline = stream->pipeline;
    *stream->progress = (skdfe_progress){.n_rows = 0};
    for (int i = 0; i < pipeline->n_stages; i++)
        stream->cursors[i] = (skdfe_cursor){pipeline->stages[i].origin, 0, false};
    for (int j = 0; j < pipeline->stages->width; j++) stream->latest[j] = pipeline->initial[j];
}

size_t skdfe_stream_push(const skdfe_stream *stream, const float *values, size_t n_rows) {
    size_t taken = 0, width = (size_t)stream->pipeline->stages->width;
    if (stream->progress->n_ended) return n_rows;
    while (taken < n_rows && !stream->progress->has_event) {
        taken += (size_t)take(stream, values + taken * width, n_rows - taken);
        advance(stream, 0);
    }
    return taken;
}

void skdfe_stream_finish(const skdfe_stream *stream) {
    if (stream->progress->n_ended) return;
    stream->progress->n_ended = 1;
    if (!stream->progress->has_event) advance(stream, 0);
}

bool skdfe_stream_next(const skdfe_stream *stream, skdfe_event *event) {
    if (!stream->progress->has_event) return false;
    *event = stream->progress->event;
    stream->progress->has_event = false;
    advance(stream, stream->pipeline->n_stages - 1);
    return true;
}
