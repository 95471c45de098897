"""Measurements that take many simulations."""
