"""Builds a robot file from a vendor's model."""
