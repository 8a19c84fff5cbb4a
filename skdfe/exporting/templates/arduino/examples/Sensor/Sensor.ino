// Runs the model on a sensor. Open the serial monitor at 115200 baud.
// A detector prints its events. A classifier labels what came since the last press of Enter.
#include <skdfe.h>

// The rows a second in training. If the model does not know them, put them in place of the 50.
const float rate = SKDFE_RATE > 0 ? SKDFE_RATE : 50;

static skdfe_state state;
static unsigned long due;  // When the next row is to be read, in microseconds.
static float remainder_us;

// Replace this with your sensor's readings, in the order and the units of training.
// The order is SKDFE_CHANNEL_NAMES in skdfe.h. Give NAN for a reading that failed.
void readRow(float *row) {
  for (int j = 0; j < SKDFE_N_CHANNELS; j++) row[j] = analogRead(A0 + j);
}

void printEvents() {
  skdfe_event event;
  while (skdfe_next(&state, &event)) {
    Serial.print(skdfe_labels[event.label]);
    Serial.print('\t');
    Serial.println(event.score);
  }
}

void setup() {
  Serial.begin(115200);
  skdfe_init(&state);
  due = micros();
}

void loop() {
  if (!SKDFE_IS_DETECTOR && Serial.read() == '\n') {
    skdfe_finish(&state);
    printEvents();
    skdfe_init(&state);
  }
  if ((long)(micros() - due) < 0) return;  // This stays right when the clock wraps.
  remainder_us += 1e6f / rate;
  due += (unsigned long)remainder_us;
  remainder_us -= (unsigned long)remainder_us;

  float row[SKDFE_N_CHANNELS];
  readRow(row);
  skdfe_push(&state, row, 1);
  printEvents();
}
