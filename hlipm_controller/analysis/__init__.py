"""Analysis of a recorded run: its metrics, the causes of a fall, and the report."""
