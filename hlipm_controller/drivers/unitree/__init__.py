"""Unitree's low-level protocol, as used by the G1 and the H1-2."""
