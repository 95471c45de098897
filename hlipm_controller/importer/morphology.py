"""Finds the feet, the soles, the torso and the IMU of a biped that has no robot file yet."""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.importer.base_axes import faces_ahead, find_upright, named_left
from hlipm_controller.importer.limbs import Chain, find_legs, own_chains, side_branches
from hlipm_controller.importer.motors import check_motors, cranks_beside
from hlipm_controller.importer.sole import Sole, find_sole
from hlipm_controller.importer.tree import Tree
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.urdf.shapes import Shapes
from hlipm_controller.robot.urdf_joints import mimics_above
from hlipm_controller.robot.xml_tree import parse_xml
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.tuning.stance import best_edge

_NAME_THEM = "If these are not its legs, name the feet with --feet LEFT,RIGHT."


@dataclass(frozen=True)
class Morphology:
    """The detected parts of a biped.

    Attributes:
        offsets: Pose of each sole's centre in its foot link, as xyz and rpy.
        size: Length and width of a sole [m].
        upright: Rotation of the root link that makes x point forward and z up.
        rods: The joints on a leg that move neither its foot nor a toe, and a waist's cranks.
        edge: The value for `feet.edge`. `loaded` is the value for `feet.loaded`.
    """

    feet: dict[int, str]
    offsets: dict[int, list[float]]
    size: tuple[float, float]
    torso: str
    imu: str
    upright: Array
    rods: list[str]
    edge: str
    loaded: list[float]


class MorphologyDetector:
    """Detects the parts from the tree of joints and the geometry. Names are only a hint.

    Attributes:
        guesses: What the user should check.
    """

    def __init__(self, model: pin.Model, urdf: str, path: Path) -> None:
        self._tree = Tree(model)
        self._shapes = Shapes(urdf, path)
        self._urdf = urdf
        self._path = path
        self.guesses: list[str] = []

    def coupled_joints(self, feet: tuple[str, str] | None) -> list[str]:
        """Return the mimic joints in the legs, which the model has fixed."""
        legs = self._legs_of(feet) if feet else find_legs(self._tree) or ()
        robot = parse_xml(self._urdf, str(self._path))
        links = self._tree.links_on
        ends = [links(leg[-1])[0] for leg in legs]
        # The foot of a short leg may itself be on a mimic joint, and is then not a toe.
        for leg in legs:
            ends += links(leg[-1])[1:] if len(leg) + len(mimics_above(robot, ends[0])) < 5 else []
        return list({joint: None for link in ends for joint in mimics_above(robot, link)})

    def examine(self, feet: tuple[str, str] | None, size: tuple[float, float] | None) -> Morphology:
        """Detect the morphology. `feet` and `size` replace the guesses."""
        tree = self._tree
        legs = self._legs_of(feet) if feet else find_legs(tree)
        if legs is None:
            raise InputError(
                f"{self._path}: no two legs are found: like chains of joints that start on one "
                "body and carry it. If it has them, name the feet with --feet LEFT,RIGHT."
            )
        check_motors(tree, self._urdf, legs, self._path)
        self._check(legs)
        upright, soles = self._soles(legs, feet or ("", ""))
        if not feet:
            if not faces_ahead(tree, *legs, upright, soles[LEFT].place):
                legs = legs[1], legs[0]
                upright, soles = self._soles(legs, ("", ""))
            if (named := named_left(tree, *legs)) < 1:
                self.guesses.append(
                    f'"{soles[LEFT].link}" is taken as the left foot, by the robot\'s build'
                    f"{' and against its name' if named < 0 else ''}. If it is not, give --feet"
                )
        self.guesses += [*self._shapes.warnings, *soles[LEFT].guesses, *soles[RIGHT].guesses]

        for sole in (sole for sole in soles.values() if sole.point and size is None):
            raise InputError(
                f'{self._path}: "{sole.link}" is a point foot: its shapes touch the floor at one '
                "point, and the controller needs a sole with a heel and a toe to move the centre "
                "of pressure along. If the real foot has one, give --foot-size LENGTH,WIDTH."
            )
        measured = np.minimum(soles[LEFT].size, soles[RIGHT].size)
        if size is None and not measured.all():
            size = (0.25 * tree.length(legs[0]), 0.13 * tree.length(legs[0]))
            self.guesses.append(
                f'"{min(soles.values(), key=lambda sole: sole.size[0]).link}" has no usable shape, '
                f"so the sole is guessed as {size[0]:.3f} x {size[1]:.3f} m. Measure it, and give "
                "--foot-size"
            )
        size = size or (float(measured[0]), float(measured[1]))
        torso = self._find_torso(legs)
        supports = tree.model.supports
        spine = {*supports[tree.joint_of(torso)], *supports[tree.model.parents[legs[0][0]]]}
        return Morphology(
            {side: sole.link for side, sole in soles.items()},
            {side: self._offset(sole) for side, sole in soles.items()},
            size,
            torso,
            self._find_imu(),
            upright,
            self._find_rods(legs, soles) + cranks_beside(tree, self._urdf, spine, self._path),
            self._edge(legs, soles, size[1]),
            self._loaded(legs[0], soles[LEFT], size[0]),
        )

    def _legs_of(self, feet: tuple[str, str]) -> tuple[Chain, Chain]:
        tree = self._tree
        for name in feet:
            if name not in tree.links:
                near = difflib.get_close_matches(name, tree.links, 1, 0.0)[0]
                raise InputError(
                    f'--feet: no link "{name}" in {self._path}. Did you mean "{near}"?'
                )
        legs = own_chains(tree, *map(tree.joint_of, feet))
        if not all(legs):
            raise InputError(
                f'--feet: "{feet[0]}" and "{feet[1]}" are not on two legs of {self._path}. '
                "Name the last link of each leg."
            )
        return legs

    def _check(self, legs: tuple[Chain, Chain]) -> None:
        """Reject legs that the controller does not support."""
        tree = self._tree
        for leg in legs:
            if (freedoms := tree.freedoms(leg)) < 5:
                raise self._lacking(leg, freedoms, "A leg needs 6, or 5 with no ankle roll.")

    def _lacking(self, leg: Chain, freedoms: int, need: str) -> InputError:
        tree = self._tree
        names = ", ".join(f'"{tree.joint_names[joint]}"' for joint in leg)
        ways = f", which move it in only {freedoms} ways" if freedoms < len(leg) else ""
        return InputError(
            f'{self._path}: the leg of "{tree.links_on(leg[-1])[0]}" has {len(leg)} '
            f"joints{ways}: {names}. {need} {_NAME_THEM}"
        )

    def _edge(self, legs: tuple[Chain, Chain], soles: dict[int, Sole], width: float) -> str:
        """Return the edge that a sole stands on, if an ankle has no roll joint."""
        tree = self._tree
        edge = "none"
        for leg, sole in zip(legs, soles.values(), strict=True):
            if tree.freedoms(leg) == 5:
                x_axis, y_axis, z_axis = sole.place.rotation.T
                turns = np.array([tree.axis(joint) for joint in leg])
                if abs(turns[-1] @ y_axis) < 0.9 or abs(turns[-1] @ x_axis) > 0.3:
                    lacks = "hip yaw" if np.abs(turns @ z_axis).max() < 0.3 else "joint for a pitch"
                    need = f"It lacks a {lacks}, and only an ankle's roll can be done without."
                    raise self._lacking(leg, 5, need)
                spread = abs(soles[LEFT].place.actInv(soles[RIGHT].place).translation[1])
                edge = best_edge(spread, tree.length(leg), width)
        return edge

    def _loaded(self, leg: Chain, sole: Sole, length: float) -> list[float]:
        """Return the range of the sole over which the ankle torque can carry the robot.

        The list is empty if that is nearly the whole sole.
        """
        tree = self._tree
        y_axis = sole.place.rotation[:, 1]
        ankle = leg[-1] if abs(tree.axis(leg[-1]) @ y_axis) > 0.7 else leg[-2]
        reach = tree.model.effortLimit[ankle + 4] / (pin.computeTotalMass(tree.model) * GRAVITY)
        reach = max(reach, length / 5)
        middle = sole.place.actInv(tree.origin(ankle))[0]
        back, front = np.clip([middle - reach, middle + reach], -length / 2, length / 2).tolist()
        return [back, front] if 0.2 < (front - back) / length < 0.9 else []

    def _soles(
        self, legs: tuple[Chain, Chain], links: tuple[str, str]
    ) -> tuple[Array, dict[int, Sole]]:
        upright = find_upright(self._tree, *legs)
        if np.linalg.det(upright) < 0.5:
            names = " and ".join(f'"{self._tree.links_on(leg[-1])[0]}"' for leg in legs)
            raise InputError(
                f"{self._path}: the legs of {names} are not side by side under a body. "
                f"Fix their joints' origins. {_NAME_THEM}"
            )
        return upright, {
            side: find_sole(self._tree, self._shapes, leg, upright, link)
            for side, leg, link in zip((LEFT, RIGHT), legs, links, strict=True)
        }

    def _offset(self, sole: Sole) -> list[float]:
        offset = self._tree.place(sole.link).actInv(sole.place)
        return [*offset.translation.tolist(), *pin.rpy.matrixToRpy(offset.rotation).tolist()]

    def _find_rods(self, legs: tuple[Chain, Chain], soles: dict[int, Sole]) -> list[str]:
        names = self._tree.joint_names
        rods = []
        for leg, sole in zip(legs, soles.values(), strict=True):
            own, toes = side_branches(self._tree, leg, sole.place)
            rods += [names[joint] for joint in own]
            self.guesses += [
                f'joint "{names[joint]}" is taken as a toe\'s: it holds still, and the sole ends '
                "before it"
                for joint in toes
            ]
        return rods

    def _find_torso(self, legs: tuple[Chain, Chain]) -> str:
        """Return the heaviest body among those that carry two limbs."""
        model = self._tree.model
        below = {j for leg in legs for j in (*model.supports[leg[0]], *model.subtrees[leg[0]])}
        forks = [j for j in range(2, model.njoints) if len(model.children[j]) > 1]
        least = 0.08 * pin.computeTotalMass(model)
        heavy = [j for j in forks if j not in below and model.inertias[j].mass > least]
        return self._tree.links_on(max(heavy, key=lambda j: model.inertias[j].mass, default=1))[0]

    def _find_imu(self) -> str:
        imus = [name for name in self._tree.links if re.search(r"(?i)(^|[_\W])imu|gyro", name)]
        imus.sort(key=lambda name: (self._tree.joint_of(name), "gyro" not in name.lower()))
        return imus[0] if imus else ""
