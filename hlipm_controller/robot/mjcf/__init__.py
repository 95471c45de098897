"""Turns an MJCF file into a URDF."""
