// As much of Arduino's core as the reference sketch uses, so that it can run on this computer.
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <deque>
#include <string>

enum { LOW, HIGH, OUTPUT };

static uint32_t clockMs;
static int pinLevel, pinRises;
static std::deque<char> received;
static std::string printed;

static uint32_t millis() { return clockMs; }
static void pinMode(uint8_t, int) {}
static void digitalWrite(uint8_t, int level) {
  pinRises += level > pinLevel;
  pinLevel = level;
}

static struct {
  void begin(long) {}
  int available() { return received.size(); }
  int read() {
    char letter = received.front();
    received.pop_front();
    return letter;
  }
  void print(const char *text) { printed += text; }
  void println(const char *text) { (printed += text) += "\r\n"; }
} Serial;

void setup();
void loop();

extern "C" {
void boot() { setup(); }
int level() { return pinLevel; }
int rises() { return pinRises; }

// Gives the sketch some bytes and one turn of its loop, and returns what it has printed.
const char *turn(uint32_t nowMs, const char *bytes, int count) {
  clockMs = nowMs;
  received.insert(received.end(), bytes, bytes + count);
  printed.clear();
  loop();
  return printed.c_str();
}
}
