"""From plans and state to a command: TSID, with the modes and safety beside it."""
