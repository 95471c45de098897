"""Estimates from a bag how the real robot differs from its model."""
