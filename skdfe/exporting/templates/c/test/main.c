/* Ends with the status 0 if the self-test passes.
 *
 *     cc -O2 -o self_test test/main.c *.c && ./self_test
 */
#include <stdio.h>

#include "../skdfe.h"
#include "self_test.h"

int main(void) {
    static skdfe_state state;
    bool has_passed = skdfe_self_test(&state);
    puts(has_passed ? "The self-test passed." : "The self-test FAILED.");
    return !has_passed;
}
