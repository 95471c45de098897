"""The nodes, and the graph that they make. Only this package imports rclpy."""
