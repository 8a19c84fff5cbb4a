/* Starts a program on an emulated Cortex-M, and measures what the model's functions cost.
 *
 * The linker's --wrap sends the program's calls through here. The costs go to costs.bin. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "skdfe.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSTICK REGISTER(0xE000E018) /* It counts down, in 24 bits. */

enum { N_PAINTED = 512, PAINT = 0x5AC3A53C }; /* Words below the stack pointer. */

extern char stack_top[], data_start[], data_stop[], data_source[], bss_start[], end[];
void initialise_monitor_handles(void);
int main(void);

static struct { uint64_t ticks, stack_bytes; } costs;

#define MEASURED(call)                                                   \
    volatile uint32_t *top, *word;                                       \
    __asm__ volatile("mov %0, sp" : "=r"(top));                          \
    for (word = top - N_PAINTED; word < top; word++) *word = PAINT;      \
    uint32_t began = SYSTICK;                                            \
    call;                                                                \
    costs.ticks += (began - SYSTICK) & 0xFFFFFF;                         \
    for (word = top - N_PAINTED; word < top && *word == PAINT;) word++;  \
    uint32_t depth = 4u * (uint32_t)(top - word);                        \
    if (depth > costs.stack_bytes) costs.stack_bytes = depth

size_t __real_skdfe_push(skdfe_state *state, const float *values, size_t n_rows);
void __real_skdfe_finish(skdfe_state *state);
bool __real_skdfe_next(skdfe_state *state, skdfe_event *event);

size_t __wrap_skdfe_push(skdfe_state *state, const float *values, size_t n_rows) {
    MEASURED(size_t taken = __real_skdfe_push(state, values, n_rows));
    return taken;
}

void __wrap_skdfe_finish(skdfe_state *state) {
    MEASURED(__real_skdfe_finish(state));
}

bool __wrap_skdfe_next(skdfe_state *state, skdfe_event *event) {
    MEASURED(bool found = __real_skdfe_next(state, event));
    return found;
}

/* A program that faults leaves no costs, whatever status QEMU ends with. */
static void fault(void) {
    _Exit(3);
}

void reset(void) {
#ifdef __ARM_FP
    REGISTER(0xE000ED88) |= 0xFu << 20; /* Turns the FPU on. */
    __asm__ volatile("dsb; isb" ::: "memory");
#endif
    memcpy(data_start, data_source, (size_t)(data_stop - data_start));
    memset(bss_start, 0, (size_t)(end - bss_start));
    REGISTER(0xE000E014) = 0xFFFFFF; /* SysTick runs freely on the processor's clock. */
    REGISTER(0xE000E010) = 5;
    initialise_monitor_handles();
    int status = main();
    FILE *file = fopen("costs.bin", "wb");
    fwrite(&costs, sizeof costs, 1, file);
    fclose(file);
    _Exit(status);
}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
