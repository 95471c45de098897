"""The robot drawn: its figure, and the live page."""
