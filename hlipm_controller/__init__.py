"""Hybrid Lyapunov-based walking controller for humanoids (arXiv 2405.02184)."""

__version__ = "0.2.0"
