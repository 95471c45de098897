"""A model's kinematic tree, with every joint at zero."""

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.urdf.model import joint_names
from hlipm_controller.robot.xml_tree import PIVOT
from hlipm_controller.signals import Array

# Rank threshold, as a fraction of the largest singular value. It exceeds the error of writing 1.57
# for pi/2.
_SINGULAR = 5e-3


class Tree:
    """The tree, with joints given by Pinocchio's index and vectors in the root link's frame.

    Attributes:
        links: The frame of each link, by its name.
        joint_names: Each moving joint's name.
        com: The whole robot's centre of mass.
    """

    def __init__(self, model: pin.Model) -> None:
        self.model = model
        self._data = model.createData()
        self.com: Array = pin.centerOfMass(model, self._data, pin.neutral(model), True).copy()
        pin.computeJointJacobians(model, self._data, pin.neutral(model))
        pin.updateFramePlacements(model, self._data)
        self.links = {f.name: i for i, f in enumerate(model.frames) if f.type == pin.FrameType.BODY}
        self.joint_names = dict(enumerate(joint_names(model), 2))
        self._carried: dict[int, list[str]] = {}
        for name in sorted(self.links, key=lambda name: name.endswith(PIVOT)):
            self._carried.setdefault(self.joint_of(name), []).append(name)

    def joint_of(self, link: str) -> int:
        """Return the last joint that moves a link."""
        return int(self.model.frames[self.links[link]].parentJoint)

    def links_on(self, joint: int) -> list[str]:
        """Return a joint's own link, followed by the links that are fixed to it."""
        return self._carried[joint]

    def names(self, joints: list[int]) -> list[str]:
        """Return the names of these joints and of their links."""
        return [name for j in joints for name in (self.joint_names[j], *self.links_on(j))]

    def place(self, link: str) -> pin.SE3:
        """Return the placement of a link's frame."""
        return self._data.oMf[self.links[link]]

    def origin(self, joint: int) -> Array:
        """Return a point on a joint's axis."""
        return np.array(self._data.oMi[joint].translation)

    def axis(self, joint: int) -> Array:
        """Return a joint's axis of rotation, which is zero for a prismatic joint."""
        return np.array(self._data.J[3:, joint + 4])

    def body(self, joint: int) -> pin.Inertia:
        """Return the inertia of a joint's own links."""
        return self._data.oMi[joint].act(self.model.inertias[joint])

    def branch(self, joint: int) -> pin.Inertia:
        """Return the inertia of everything that a joint moves."""
        return sum(map(self.body, self.model.subtrees[joint]), pin.Inertia.Zero())

    def length(self, chain: list[int]) -> float:
        """Return the path length from a chain's first joint through the others to its last body."""
        points = [*map(self.origin, chain), self.body(chain[-1]).lever]
        return max(float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum()), 1e-6)

    def freedoms(self, chain: list[int]) -> int:
        """Return the degrees of freedom of a chain's last body: the rank of its Jacobian."""
        model = self.model
        data = self.model.createData()
        columns = np.array(chain) + 4
        ranks = []
        bendings = np.random.default_rng(0).uniform(-1.2, 1.2, (4, len(chain)))
        if len(chain) > 3 and abs(np.linalg.det([*map(self.axis, chain[:3])])) > 0.5:
            # A degree of freedom that needs a twisted hip is of no use in walking.
            bendings[:, :3] = 0.0
        for bends in bendings:
            q = pin.neutral(model)
            q[columns + 1] = bends
            jacobian = pin.computeJointJacobian(model, data, q, chain[-1])[:, columns]
            jacobian[:3] /= self.length(chain)
            values = np.linalg.svd(jacobian, compute_uv=False)
            ranks.append(int((values > _SINGULAR * values[0]).sum()))
        return max(ranks)


def unit(vector: Array) -> Array:
    """Return the direction of a vector, or zero if it has none."""
    return np.asarray(vector / max(float(np.linalg.norm(vector)), 1e-12))


def rejected(vector: Array, direction: Array) -> Array:
    """Return the part of a vector that is perpendicular to a unit vector."""
    return np.asarray(vector - (vector @ direction) * direction)
