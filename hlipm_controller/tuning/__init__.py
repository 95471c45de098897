"""Sizes a robot's gait and gains, and checks them in trial walks."""
