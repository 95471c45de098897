"""Fault detection, the controller's modes, and the commands that are safe after a fault."""
