"""From a vendor's file to a robot file."""
