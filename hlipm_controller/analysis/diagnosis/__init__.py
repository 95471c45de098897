"""Finds the first cause of a fall."""
