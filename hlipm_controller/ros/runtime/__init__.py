"""The infrastructure that all nodes share."""
