"""Signals to and from the bytes of ROS messages: topics, layouts and CDR. No rclpy."""
