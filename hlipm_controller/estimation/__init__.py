"""From the sensors to the state of the body."""
