/* The scores of several sets of states, side by side. */
#include "skdfe_runtime.h"

void skdfe_emissions_apply(const void *tables, const skdfe_step *step) {
    const skdfe_emissions *emissions = tables;
    skdfe_step own = *step;
    for (int i = 0; i < emissions->n_parts; i++) {
        const skdfe_part *part = &emissions->parts[i];
        part->apply(part->tables, &own);
        own.out += part->n_out;
    }
}
