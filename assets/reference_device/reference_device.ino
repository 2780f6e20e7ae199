// A pulse switch for an Arduino-type board, which switches itself off when in doubt.
//
// It has been compiled, and its logic has been run on a computer. No board has run it. It is not a
// medical device: whatever it switches needs its own limits, galvanic isolation and an emergency
// stop. Pull OUTPUT_PIN down with a resistor, because a pin floats while the board starts.
//
// Commands are lines at 115200 baud. <n> is a number, which the reply repeats.
//
//   START <ms> <n>   OK <ms> <n>   The pin goes high for <ms> milliseconds.
//   STOP <n>         OK <n>        The pin goes low, and a fault is cleared.
//   PING <n>         OK <n>        The heartbeat.
//
// A fault puts the pin low, and everything but STOP is answered with ERR until it is cleared. The
// board starts with a fault. The others are a line that is garbled, too long or too slow, a pulse
// that is too long or too soon, and silence during a pulse.

#include <Arduino.h>

// On boards with native USB the watchdog would get in the way of uploading.
#if defined(__AVR__) && !defined(USBCON)
#include <avr/wdt.h>
#define HAS_WATCHDOG
#endif

const uint8_t OUTPUT_PIN = 8;  // Not 13, which bootloaders flash.
const uint32_t LONGEST_PULSE_MS = 4000;
const uint32_t SHORTEST_REST_MS = 250;
const uint32_t LONGEST_SILENCE_MS = 1000;
const uint32_t SLOWEST_LINE_MS = 200;

char line[32];
uint8_t lineLength = 0;
bool lineIsBad = false, isOn = false, isResting = false, hasFault = true;
uint32_t lineAt = 0, heardAt = 0, switchedAt = 0, pulseMs = 0;

// The unsigned difference stays right when millis() wraps round, after 49 days.
uint32_t since(uint32_t then) { return (uint32_t)millis() - then; }

void switchOff() {
  digitalWrite(OUTPUT_PIN, LOW);
  if (isOn) {
    isOn = false;
    isResting = true;
    switchedAt = millis();
  }
}

void fault() {
  switchOff();
  hasFault = true;
}

// Whether the line is this word and `count` numbers of up to six digits, each after one space.
bool lineIs(const char *word, uint8_t count) {
  if (strncmp(line, word, strlen(word)) != 0) return false;
  const char *rest = line + strlen(word);
  for (; count > 0; count--) {
    if (*rest++ != ' ') return false;
    size_t digits = strspn(rest, "0123456789");
    if (digits < 1 || digits > 6) return false;
    rest += digits;
  }
  return *rest == '\0';
}

// Carries out the line, and returns whether it was accepted.
bool obey() {
  if (lineIsBad) return false;
  if (lineIs("STOP", 1)) {
    switchOff();
    hasFault = false;
    return true;
  }
  if (hasFault) return false;
  if (lineIs("PING", 1)) return true;
  if (!lineIs("START", 2) || isOn || isResting) return false;
  pulseMs = atol(line + strlen("START"));
  if (pulseMs == 0 || pulseMs > LONGEST_PULSE_MS) return false;
  isOn = true;
  switchedAt = millis();
  return true;
}

void take(char letter) {
  if (letter != '\n' && letter != '\r') {
    if (lineLength == 0) lineAt = millis();
    if (letter < ' ' || letter > '~') letter = '?';
    if (lineLength < sizeof(line) - 1) line[lineLength++] = letter;
    else lineIsBad = true;
  } else if (lineLength > 0) {
    line[lineLength] = '\0';
    if (obey()) {
      heardAt = millis();
      Serial.print("OK");
      Serial.println(strchr(line, ' '));
    } else {
      fault();
      Serial.println("ERR");
    }
    lineLength = 0;
    lineIsBad = false;
  }
}

void setup() {
  digitalWrite(OUTPUT_PIN, LOW);
  pinMode(OUTPUT_PIN, OUTPUT);
#ifdef HAS_WATCHDOG
  MCUSR = 0;
  wdt_enable(WDTO_250MS);  // Should loop() ever hang, the board restarts.
#endif
  Serial.begin(115200);
}

void loop() {
#ifdef HAS_WATCHDOG
  wdt_reset();
#endif
  if (isOn && since(switchedAt) >= pulseMs) switchOff();
  if (isOn && since(heardAt) >= LONGEST_SILENCE_MS) fault();
  if (isResting && since(switchedAt) >= SHORTEST_REST_MS) isResting = false;
  if (lineLength > 0 && since(lineAt) >= SLOWEST_LINE_MS) lineIsBad = true;
  // Only so much at a time, or a flood of input could keep the checks above from running.
  for (uint8_t taken = 0; taken < 64 && Serial.available() > 0; taken++) take(Serial.read());
  // Last of all, so that a start with its stop already waiting behind it moves nothing.
  digitalWrite(OUTPUT_PIN, isOn ? HIGH : LOW);
}
