// Runs the model on a PDM microphone, such as that of the Nano 33 BLE Sense. The board needs an
// FPU. Open the serial monitor at 115200 baud.
// A detector prints its events. A classifier labels what came since the last press of Enter.
#include <PDM.h>
#include <skdfe.h>

static skdfe_state state;

// The microphone's interrupt fills this ring, and the loop empties it.
const unsigned ringSize = 4096;
static volatile int16_t ring[ringSize];
static volatile unsigned nWritten;
static unsigned nRead;

void onSamples() {
  static int16_t block[256];
  for (int n; (n = PDM.read(block, sizeof block) / 2) > 0; nWritten = nWritten + n)
    for (int i = 0; i < n; i++) ring[(nWritten + i) % ringSize] = block[i];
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
  PDM.onReceive(onSamples);
  while (!PDM.begin(1, (int)SKDFE_RATE)) {
    Serial.println("The microphone lacks the model's rate. Train with --sample-rate 16000.");
    delay(2000);
  }
}

void loop() {
  if (!SKDFE_IS_DETECTOR && Serial.read() == '\n') {
    skdfe_finish(&state);
    printEvents();
    skdfe_init(&state);
  }
  if (nWritten - nRead > ringSize) {
    Serial.println("Samples were lost, because this board is too slow for the model.");
    nRead = nWritten;
  }
  float chunk[64];
  const size_t size = sizeof chunk / sizeof *chunk;
  if (nWritten - nRead < size) return;
  for (size_t i = 0; i < size; i++) chunk[i] = ring[(nRead + i) % ringSize] / 32768.0f;
  nRead += skdfe_push(&state, chunk, size);
  printEvents();
}
