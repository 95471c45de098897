"""Conversion between signals and serialised ROS messages (CDR), without rclpy."""
