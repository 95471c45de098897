"""A simulated Unitree robot, behind the vendor's protocol. It waits for nobody.

It is what the driver is tried against, so it imports nothing else of this package.
"""
