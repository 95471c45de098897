"""The reduced model: gait, reference, error dynamics, feedback and gain design."""
