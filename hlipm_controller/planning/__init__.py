"""The three planners: longitudinal, lateral and swing foot."""
