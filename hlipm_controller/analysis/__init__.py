"""From a recorded run to its metrics, the causes of a fall, and the report."""
