"""Reads, checks and repairs a URDF."""
