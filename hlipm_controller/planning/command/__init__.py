"""Turns the user's commands into the velocity of the next step."""
