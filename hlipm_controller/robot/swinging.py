"""The joints that may swing against the legs, so that a fast walk does not twist the robot."""

from collections.abc import Iterable, Sequence

import numpy as np
import pinocchio as pin

from hlipm_controller.signals import Array

# The largest swing from the posture [rad].
_ARM_RANGE = 0.9
_WAIST_RANGE = 0.5
_ALIGNED = 0.8  # The least component of a joint's axis along the wanted one.
_SHOULDER_JOINTS = 3


def swing_ranges(
    model: pin.Model, q: Array, arms: Iterable[Sequence[int]], waist: Sequence[int]
) -> dict[int, float]:
    """Return the range [rad] of each shoulder's pitch joint and of the waist's yaw joint.

    `q` is an upright configuration. The keys, `arms` and `waist` are indices among the joints.
    """
    axes = np.abs(pin.computeJointJacobians(model, model.createData(), q)[3:, 6:])
    chains = [(arm[:_SHOULDER_JOINTS], axes[1], _ARM_RANGE) for arm in arms]
    chains.append((waist, axes[2], _WAIST_RANGE))
    ranges = {}
    for chain, component, swing in chains:
        if aligned := [joint for joint in chain if component[joint] > _ALIGNED]:
            ranges[aligned[0]] = swing
    return ranges
