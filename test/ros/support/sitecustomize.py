"""Python imports this at start-up, in the processes of a test that uses the stepped clock."""

import os

import stepped_clock

if stepped_clock.VARIABLE in os.environ:
    stepped_clock.SteppedClock().install()
