"""The nodes' publishers and subscribers."""
