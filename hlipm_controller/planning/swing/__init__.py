"""The swing foot's trajectory."""
