"""Walking to a goal, and on given footsteps."""
