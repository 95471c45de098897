"""A simulated Unitree robot, behind the vendor's protocol. It never waits for a command.

The driver is tested against it, so it imports nothing else from this package.
"""
