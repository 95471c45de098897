"""Bags: their layout, recording, reading, replay and the report."""
