"""What the user commands above the legs: joints, hands, and the height and lean of the body."""
