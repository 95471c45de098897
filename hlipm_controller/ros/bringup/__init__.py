"""Starts and supervises the nodes."""
