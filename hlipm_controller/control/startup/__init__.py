"""From the pose that the robot is found in to the standing pose."""
