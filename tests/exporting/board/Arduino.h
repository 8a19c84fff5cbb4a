// Stands in for a board. Its sensors read floats from standard input, at whose end Enter is pressed.
#include <stdio.h>
#include <stdlib.h>

#include <iostream>

void setup();
void loop();

enum { A0 };
unsigned long now = -1000000ul;  // The clock soon wraps.
void (*interrupt)();

unsigned long micros() { return now; }
void delay(int) {}

float analogRead(int) {
  float reading = 0;
  return fread(&reading, sizeof reading, 1, stdin) ? reading : 0;
}

struct {
  void begin(int) {}
  int read() { return feof(stdin) ? '\n' : -1; }
  template <class T> void print(T value) { std::cout << value; }
  template <class T> void println(T value) { std::cout << value << '\n'; }
} Serial;

int main() {
  setup();
  do {
    now += 3000;
    if (interrupt) interrupt();
    ungetc(getchar(), stdin);
    loop();
  } while (!feof(stdin));
}
