"""The 1 kHz torque controller: estimation, TSID and safety."""
