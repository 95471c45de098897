"""The live view: a page that draws the robot, and is the operator's panel. It needs viser."""
