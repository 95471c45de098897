"""The executables, one per module."""
