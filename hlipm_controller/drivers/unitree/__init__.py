"""Unitree's low-level protocol, as G1 and H1-2 speak it."""
