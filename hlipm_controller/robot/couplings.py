"""Joints that one motor moves together."""

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf_joints import mimic_laws
from hlipm_controller.robot.xml_tree import parse_xml
from hlipm_controller.signals import Array


class Couplings:
    """Each follower is at multiplier * leader + offset, and has no motor. False if there are none.

    Attributes:
        pairs: The follower's and the leader's index in `Robot.joint_names`, multiplier and offset.
        rows: C of the constraint C q = offsets, shape (pairs, joints).
        transmission: The matrix that maps joint torques to motor torques.
        driven: 1 for a joint with a motor, and 0 for a follower.
    """

    def __init__(self, urdf: str, followers: tuple[str, ...], names: list[str]) -> None:
        """`names` are the moving joints."""
        laws = mimic_laws(parse_xml(urdf, "the URDF")) if followers else {}
        self.pairs: list[tuple[int, int, float, float]] = []
        for name in followers:
            if name not in laws or not {name, laws[name][0]} <= {*names}:
                raise InputError(
                    f'robot.coupled_joints: "{name}" is no joint with a <mimic> of one that moves. '
                    "Fix the name, or leave it out."
                )
            leader, multiplier, offset = laws[name]
            self.pairs.append((names.index(name), names.index(leader), multiplier, offset))
        self.rows = np.zeros((len(self.pairs), len(names)))
        self.transmission = np.eye(len(names))
        self.offsets = np.array([pair[3] for pair in self.pairs])
        for row, (follower, first, multiplier, _) in zip(self.rows, self.pairs, strict=True):
            row[[follower, first]] = 1.0, -multiplier
            self.transmission[[follower, first], follower] = 0.0, multiplier
        self.driven: Array = np.diag(self.transmission).copy()

    def __bool__(self) -> bool:
        return bool(self.pairs)

    def gaps(self, position: Array) -> Array:
        """Return each follower's constraint error [rad]."""
        return np.asarray(self.rows.dot(position) - self.offsets)
