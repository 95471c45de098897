"""A clock that jumps is repaired. A recorder that stalls is no such clock."""

import numpy as np
import pytest

from hlipm_controller.bags.clocks import repair_stamps
from hlipm_controller.bags.time_series import Track

STAMPS = 100 + np.arange(3000) / 500


def repaired(stamps, recorded):
    track = Track("/imu", "Imu", "", (), stamps.copy(), recorded, {})
    notes = []
    repair_stamps([track], notes)
    return track.time, notes


@pytest.mark.parametrize("jumps", [(0.8, 0), (-0.8, 0), (-3, 3), (3600, -3600)])
def test_jumps_of_the_clock_are_undone(jumps):
    stamps = STAMPS + jumps[0] * (STAMPS > 102) + jumps[1] * (STAMPS > 102.5)
    time, notes = repaired(stamps, STAMPS + 0.001)
    assert time == pytest.approx(STAMPS, abs=1e-9) and "jumps" in notes[0]


@pytest.mark.parametrize("queued", [1, 50, 200])
def test_a_recorder_that_stalls_and_loses_messages_leaves_the_stamps_alone(queued):
    recorded = np.where((STAMPS >= 102) & (STAMPS < 104), 104, STAMPS) + 0.001
    kept = (102 + queued / 500 > STAMPS) | (STAMPS >= 104)
    time, notes = repaired(STAMPS[kept], recorded[kept])
    assert (time == STAMPS[kept]).all() and not notes
