"""Bags: record, read, recover and replay."""
