"""The drawing of the robot: its meshes, and the live view."""
