"""The footstep type, its feasibility checks, and its CSV file format."""
