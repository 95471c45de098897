"""Drivers: a vendor's protocol on one side, and our signals on the other. No ROS."""
