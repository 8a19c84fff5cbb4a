/* The stages that a model is made of, and the stream that runs them.
 *
 * Each stage has a constant record of tables and a function of the same name with _apply. They
 * mirror the stages of Python's skdfe.streaming. A program needs only the model's own header. */
#ifndef SKDFE_RUNTIME_H
#define SKDFE_RUNTIME_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if INT_MAX < 2147483647
#error "This model needs a processor of at least 32 bits."
#endif

#ifndef SKDFE_EVENT /* All models share this type. */
#define SKDFE_EVENT
typedef struct {
    uint64_t start, end; /* In rows since init. The row at the end is not part of the event. */
    int label;           /* An index into the model's labels. */
    float score;         /* From 0 to 1. */
} skdfe_event;
#endif

/* Tables ---------------------------------------------------------------------------------------*/

/* Stands in for infinity, which some compilers' options take away. */
#define SKDFE_HUGE 1e30f

/* Either reals, or 8-bit codes that count steps. */
typedef struct { const float *reals; const int8_t *codes; float step; } skdfe_weights;

/* Whole numbers, in the narrowest type that holds them. */
enum { SKDFE_UINT8, SKDFE_INT8, SKDFE_UINT16, SKDFE_INT16, SKDFE_UINT32, SKDFE_INT32 };
typedef struct { const void *values; int type; } skdfe_integers;

static inline float skdfe_weight(skdfe_weights table, int i) {
    return table.codes ? table.step * (float)table.codes[i] : table.reals[i];
}

static inline int skdfe_integer(skdfe_integers table, int i) {
    if (table.type == SKDFE_UINT8) return ((const uint8_t *)table.values)[i];
    if (table.type == SKDFE_INT8) return ((const int8_t *)table.values)[i];
    if (table.type == SKDFE_UINT16) return ((const uint16_t *)table.values)[i];
    if (table.type == SKDFE_INT16) return ((const int16_t *)table.values)[i];
    return ((const int32_t *)table.values)[i];
}

/* Stages ---------------------------------------------------------------------------------------*/

/* What a stage has for one hop of its input. */
typedef struct {
    float *rows; /* A ring of `capacity` rows, in which the hop begins at the slot `present`. */
    int width, capacity, present;
    bool is_first;
    float *out;
    float *memory;     /* The stage's own, which lasts from hop to hop. */
    float *work;       /* Shared by all stages. */
    int32_t *integers; /* Likewise. */
} skdfe_step;

/* The row that lies `offset` rows after the hop's first. */
static inline float *skdfe_row(const skdfe_step *step, int offset) {
    int slot = step->present + offset;
    if (slot < 0) slot += step->capacity;
    if (slot >= step->capacity) slot -= step->capacity;
    return step->rows + slot * step->width;
}

typedef void skdfe_apply(const void *tables, const skdfe_step *step);

typedef struct { const float *bounds; int longest; } skdfe_glitch;
typedef struct { const float *taps; int n_taps, order; } skdfe_deltas;
typedef struct { int context, stride; } skdfe_splice;
typedef struct { skdfe_integers lags; int n_lags, hop; } skdfe_pool;
typedef struct { const float *centers, *variances; int n_codebooks, n_centers; } skdfe_codebook;
typedef struct { const float *scale, *bounds, *class_bounds; int n_classes; } skdfe_ranges;
typedef struct { int before, after; float floor, log_decay; bool keep_level; } skdfe_levels;

typedef struct {
    const float *taper, *sines, *edges;
    int first, frame_step, length, n_frames, n_fft, n_filters;
    float preemphasis, floor, log_silence;
} skdfe_mel;

typedef struct {
    const float *center, *scale;
    float limit;
    skdfe_weights matrix;
    int n_out; /* Zero without a matrix. */
} skdfe_affine;

typedef struct {
    skdfe_integers stretches;
    int n_means, n_deviations, n_changes, n_channels;
    float floor;
} skdfe_summaries;

typedef struct {
    skdfe_integers offsets;
    skdfe_weights weights, bias, taps;
    int n_offsets, n_out;
    bool is_block, rectified;
} skdfe_layer;

typedef struct {
    const float *center, *scale, *constants;
    skdfe_weights means, factors; /* Of diagonal Gaussians. */
    const float *maps;            /* Of all others. */
    int n_states, n_mix, n_streams, n_rows;
    bool triangular;
} skdfe_gaussians;

typedef struct {
    const float *entries;
    skdfe_integers owners;
    int n_states, n_entries;
    float quantization_weight;
} skdfe_table;

typedef struct { skdfe_apply *apply; const void *tables; int n_out; } skdfe_part;
typedef struct { const skdfe_part *parts; int n_parts; } skdfe_emissions;

skdfe_apply skdfe_glitch_apply, skdfe_mel_apply, skdfe_levels_apply, skdfe_affine_apply,
    skdfe_deltas_apply, skdfe_splice_apply, skdfe_pool_apply, skdfe_summaries_apply,
    skdfe_layer_apply, skdfe_softmax_apply, skdfe_codebook_apply, skdfe_gaussians_apply,
    skdfe_table_discrete, skdfe_table_semicontinuous, skdfe_table_multiple, skdfe_emissions_apply,
    skdfe_ranges_apply;

/* The stream -----------------------------------------------------------------------------------*/

/* A stage turns each `hop` of rows into `n_out`, given `before` and `after` rows more. */
typedef struct {
    skdfe_apply *apply;
    const void *tables;
    int width, before, after, hop, n_out, capacity;
    int rows, memory, work; /* Where these lie among the stream's values. */
    int origin;             /* The slot of its first row. */
    bool zero_padded;       /* Otherwise the first and last rows repeat beyond the ends. */
    bool slides;            /* Its rows are kept in one piece, and not in a ring. */
} skdfe_stage;

typedef struct { int present, n_waiting; bool has_begun; } skdfe_cursor;

/* The best path into a node of a detector's loop, or one that has ended an event. */
typedef struct {
    int32_t score;
    uint32_t start; /* The low bits of the frame at which its event began. */
    float evidence;
    int16_t label, previous; /* The slot of the event before, unless that has been reported. */
} skdfe_path;

typedef struct {
    uint64_t n_rows, n_frames;
    skdfe_event event;
    bool has_event;
    int n_ended;                       /* The stages that have all of their input. */
    int phase, heard_in, heard_out;    /* The row within a frame, and the ends of `heard`. */
    int best, slot, wait, since_prune; /* Of a detector's search. */
} skdfe_progress;

typedef struct skdfe_stream skdfe_stream;

typedef struct {
    const float *initial; /* Stands in for each channel until its first reading. */
    float limit;
    const skdfe_stage *stages; /* The last one is the decoder's, and has no `apply`. */
    int n_stages, rows_per_frame, n_heard;
    void (*decode)(const skdfe_stream *stream, const skdfe_step *step, bool has_ended);
    void (*report)(const skdfe_stream *stream); /* Looks for one more event. Detectors only. */
    float (*excess)(const skdfe_stream *stream, int label); /* If a stage checks the ranges. */
} skdfe_pipeline;

/* A model and the parts of its state. */
struct skdfe_stream {
    const skdfe_pipeline *pipeline;
    skdfe_progress *progress;
    skdfe_cursor *cursors;
    float *latest, *values;
    int32_t *integers;
    bool *heard; /* A ring that says of each frame on its way whether it had any reading. */
    skdfe_path *paths;
};

void skdfe_stream_init(const skdfe_stream *stream);
size_t skdfe_stream_push(const skdfe_stream *stream, const float *values, size_t n_rows);
void skdfe_stream_finish(const skdfe_stream *stream);
bool skdfe_stream_next(const skdfe_stream *stream, skdfe_event *event);

/* Decoders -------------------------------------------------------------------------------------*/

typedef struct {
    const float *priors;
    skdfe_integers first_nodes, states, is_own, is_final, min_frames, arcs;
    skdfe_weights log_transitions;
    int n_classes, n_nodes, n_arcs;
    float evidence, long_odds, threshold, spread;
} skdfe_classes;

typedef struct {
    skdfe_integers sizes, min_frames;
    const float *thresholds, *scales;
    int n_classes, n_nodes, n_endings, lag, patience, offset;
    int32_t penalty;
    float bias, power, threshold_strength, allowance;
} skdfe_loop;

void skdfe_classes_decode(const skdfe_stream *stream, const skdfe_step *step, bool has_ended);
void skdfe_loop_decode(const skdfe_stream *stream, const skdfe_step *step, bool has_ended);
void skdfe_loop_report(const skdfe_stream *stream);
float skdfe_ranges_excess(const skdfe_stream *stream, int label);

/* Arithmetic -----------------------------------------------------------------------------------*/

/* Precedes a short loop that runs often, whose counting would be much of its work. */
#if defined __GNUC__ && __GNUC__ >= 8 && !defined __OPTIMIZE_SIZE__
#define SKDFE_UNROLLED _Pragma("GCC unroll 4")
#else
#define SKDFE_UNROLLED
#endif

typedef union { float real; uint32_t bits; } skdfe_float;

static inline float skdfe_abs(float x) {
    skdfe_float number = {x};
    number.bits &= 0x7FFFFFFFu;
    return number.real;
}

/* NaN gives the lower limit. */
static inline float skdfe_clip(float x, float low, float high) {
    return x > low ? (x < high ? x : high) : low;
}

float skdfe_exp(float x);
float skdfe_log(float x);
float skdfe_log_add(float a, float b);
float skdfe_log_sum(const float *logs, int n);
float skdfe_greatest(const float *values, int n);
void skdfe_standardize(const skdfe_step *step, const float *center, const float *scale, float limit,
                       float *out);
void skdfe_multiply(const skdfe_step *step, const skdfe_weights *matrix, int n_out, int n_in);
float skdfe_power_spectrum(float *signal, int n, const float *sines);

#endif
