// Checks that this board gives Python's results. Open the serial monitor at 115200 baud.
#include <skdfe.h>

#include "self_test.h"

static skdfe_state state;

void setup() {
  Serial.begin(115200);
}

void loop() {
  Serial.println(skdfe_self_test(&state) ? "The self-test passed." : "The self-test FAILED.");
  delay(2000);
}
