/* Emissions that are a table over a codebook, with a row of entries for each state. */
#include "skdfe_runtime.h"

/* A symbol that the table lacks counts as the nearest that it has. */
static float entry_of(const skdfe_table *table, int state, float symbol) {
    int column = (int)skdfe_clip(symbol, 0.0f, (float)(table->n_entries - 1));
    return table->entries[state * table->n_entries + column];
}

/* A frame is one symbol, and the entries are log-probabilities. */
void skdfe_table_discrete(const void *tables, const skdfe_step *step) {
    const skdfe_table *table = tables;
    for (int state = 0; state < table->n_states; state++)
        step->out[state] = entry_of(table, state, *skdfe_row(step, 0));
}

/* A frame is its log-densities under shared Gaussians, and the entries are their weights. */
void skdfe_table_semicontinuous(const void *tables, const skdfe_step *step) {
    const skdfe_table *table = tables;
    const skdfe_weights weights = {table->entries, NULL, 0.0f};
    const float *row = skdfe_row(step, 0), peak = skdfe_greatest(row, step->width);
    for (int j = 0; j < step->width; j++) step->work[j] = skdfe_exp(row[j] - peak);
    skdfe_multiply(step, &weights, table->n_states, step->width);
    for (int state = 0; state < table->n_states; state++)
        step->out[state] = peak + skdfe_log(step->out[state]);
}

/* A frame is each class's symbol, then each class's log-density (Peinado 1996, eq. 2). The
 * background, whose owner is -1, reads the last symbol and the mean log-density. */
void skdfe_table_multiple(const void *tables, const skdfe_step *step) {
    const skdfe_table *table = tables;
    const int n = step->width / 2;
    const float *symbols = skdfe_row(step, 0), *densities = symbols + n;
    float mean = 0.0f;
    for (int k = 0; k < n; k++) mean += densities[k] / (float)n;
    for (int state = 0; state < table->n_states; state++) {
        int owner = skdfe_integer(table->owners, state);
        step->out[state] = entry_of(table, state, symbols[owner < 0 ? n - 1 : owner]) +
                           table->quantization_weight * (owner < 0 ? mean : densities[owner]);
    }
}
