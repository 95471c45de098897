"""Plants, sensors, pushes and the direct loop."""
