"""The longitudinal planners: when to step, and how far ahead."""
