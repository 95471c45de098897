"""The ROS 2 nodes and their bringup. Only this package imports rclpy."""
