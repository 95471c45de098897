"""Step time and place from the divergent component of motion (DCM)."""
