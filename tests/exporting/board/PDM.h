// Stands in for the library of PDM microphones. Each interrupt brings 50 samples.
struct {
  int left = 0;
  void onReceive(void (*handler)()) { interrupt = handler; }
  bool begin(int n_channels, int rate) { return n_channels == 1 && rate == 8000; }
  int read(short *samples, int) {
    left = 50 - left;
    for (int i = 0; i < left; i++) samples[i] = 32767 * analogRead(A0);
    return 2 * left;
  }
} PDM;
