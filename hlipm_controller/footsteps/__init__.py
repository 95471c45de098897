"""Footsteps as data: what one is, whether it is feasible, and its file."""
