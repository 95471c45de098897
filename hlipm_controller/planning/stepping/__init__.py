"""Step timing and foot placement from the divergent component of motion (DCM)."""
