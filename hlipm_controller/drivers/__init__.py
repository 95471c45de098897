"""Drivers, which translate between a vendor's protocol and this package's signals, without ROS."""
