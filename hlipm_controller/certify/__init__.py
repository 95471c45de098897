"""The push that a robot is certified to survive. docs/theory.md gives the argument."""
