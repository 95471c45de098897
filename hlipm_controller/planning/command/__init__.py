"""From the user's commands to the velocity of the next step."""
