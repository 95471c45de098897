"""The one schema for all settings, and the files that hold them."""
