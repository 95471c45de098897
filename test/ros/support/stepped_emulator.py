"""`hlipm stand-in` on the stepped clock. It takes the same arguments as `hlipm`."""

import runpy
import time

from stepped_clock import SteppedClock

from hlipm_controller.unitree_emulator.emulator import CYCLE, PERIOD, Emulator

# The longest wall time that each step waits for its command [s]. A fault is that many such steps.
GRACE = 0.025


def run(emulator, _pace, report):
    clock = SteppedClock()
    clock.start()
    while all(emulator.step(report) for _ in range(CYCLE)):
        deadline = time.monotonic() + GRACE
        while emulator.motors == "driven" and time.monotonic() < deadline:
            if emulator.receive(PERIOD):
                break
        emulator.receive(0.0)
        clock.advance(CYCLE * PERIOD, emulator.receive)


if __name__ == "__main__":
    Emulator.run = run
    runpy.run_module("hlipm_controller", run_name="__main__")
