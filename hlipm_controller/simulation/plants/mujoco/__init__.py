"""MuJoCo as the plant."""
