"""Simulated motors, gears and sensors, with their faults."""
