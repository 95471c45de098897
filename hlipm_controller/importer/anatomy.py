"""Finds the feet, the soles, the torso and the IMU of a biped that nobody has described yet."""

import difflib
import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.importer.shapes import link_points
from hlipm_controller.signals import LEFT, RIGHT, Array

_SIDE_WORDS = {
    LEFT: r"(?i:left|(^|[_\W])l($|[_\W]))|^L[A-Z]",
    RIGHT: r"(?i:right|(^|[_\W])r($|[_\W]))|^R[A-Z]",
}
_TREAD = 0.008  # [m] above the lowest point, within which a shape counts as the sole
_WIDEST = 1.5  # width over length, beyond which a mesh must be turned the wrong way


@dataclass(frozen=True)
class Anatomy:
    """What was found.

    Attributes:
        upright: Rotation of the root link that makes x point ahead and z up.
        offsets: Of each sole's centre in its foot link: xyz and rpy.
        size: Length and width of a sole [m].
    """

    feet: dict[int, str]
    offsets: dict[int, list[float]]
    size: tuple[float, float]
    torso: str
    imu: str
    upright: Array


class Examiner:
    """Looks at a model with every joint at zero.

    Attributes:
        guesses: What the user should check.
    """

    def __init__(self, model: pin.Model, urdf: str, path: Path) -> None:
        self._model, self._data, self._urdf, self._path = model, model.createData(), urdf, path
        pin.framesForwardKinematics(model, self._data, pin.neutral(model))
        self._com = pin.centerOfMass(model, self._data, pin.neutral(model)).copy()
        self._links = {
            f.name: i for i, f in enumerate(model.frames) if f.type == pin.FrameType.BODY
        }
        self.guesses: list[str] = []

    def examine(self, feet: tuple[str, str] | None, size: tuple[float, float] | None) -> Anatomy:
        """`feet` and `size` replace the guesses."""
        chosen = dict(zip((LEFT, RIGHT), feet or self._find_feet(), strict=True))
        for name in chosen.values():
            if name not in self._links:
                near = difflib.get_close_matches(name, self._links, 1, 0.0)[0]
                raise InputError(
                    f'--feet: no link "{name}" in {self._path}. Did you mean "{near}"?'
                )
        left, right = (self._place(chosen[side]).translation for side in (LEFT, RIGHT))
        up, across = _nearest_axis(self._com - (left + right) / 2), _nearest_axis(left - right)
        if up @ across or np.linalg.norm(left - right) < 1e-3:
            raise InputError(
                f'{self._path}: "{chosen[LEFT]}" and "{chosen[RIGHT]}" are not side by side with '
                "all joints at zero. Name the feet with --feet LEFT,RIGHT."
            )
        upright = np.array([np.cross(across, up), across, up])
        height = float((self._com - left) @ up)
        soles = {side: self._sole(name, upright, height) for side, name in chosen.items()}
        measured = np.minimum(soles[LEFT][1], soles[RIGHT][1])
        if size is None and not measured.all():
            size = (0.25 * height, 0.13 * height)
            self.guesses.append(
                f'"{chosen[LEFT]}" has no usable shape, so the sole is guessed as '
                f"{size[0]:.3f} x {size[1]:.3f} m. Measure it, and give --foot-size"
            )
        torso = self._find_torso(chosen)
        imus = [name for name in self._links if re.search(r"(?i)(^|[_\W])imu|gyro", name)]
        imus.sort(key=lambda name: (self._joint(name), "gyro" not in name.lower()))
        if not imus:
            self.guesses.append("no link is named like an IMU: the root link stands in for it")
        offsets = {side: sole[0] for side, sole in soles.items()}
        size = size or (float(measured[0]), float(measured[1]))
        return Anatomy(chosen, offsets, size, torso, imus[0] if imus else "", upright)

    def _find_feet(self) -> tuple[str, str]:
        model = self._model
        deep = [name for name in self._links if len(model.supports[self._joint(name)]) >= 8]

        def rank(name: str) -> tuple[int, int, int]:
            words = [word in name.lower() for word in ("sole", "foot", "ankle")]
            # A toe's joint comes after the six of the leg.
            extra = len(model.supports[self._joint(name)]) - 8
            return -extra, 3 - words.index(True) if any(words) else 0, -len(name)

        named = [name for name in deep if re.search("(?i)sole|foot|ankle|leg", name)]
        sides = [[n for n in named if re.search(_SIDE_WORDS[side], n)] for side in (LEFT, RIGHT)]
        if all(sides):
            return max(sides[0], key=rank), max(sides[1], key=rank)
        lowest = sorted(deep, key=lambda name: self._place(name).translation[2])
        for pair in itertools.combinations(lowest[:12], 2):
            first, second = (set(model.supports[self._joint(name)]) for name in pair)
            if min(len(first - second), len(second - first)) >= 6:
                left, right = sorted(pair, key=lambda name: -self._place(name).translation[1])
                self.guesses.append(
                    f'the lowest links, "{left}" and "{right}", are taken as the feet'
                )
                return left, right
        raise InputError(
            f"{self._path}: no two legs with six joints each are found, as flat feet need. "
            "If it has them, name the feet with --feet LEFT,RIGHT."
        )

    def _sole(self, name: str, upright: Array, height: float) -> tuple[list[float], Array]:
        """The sole's offset in the link, and its size, which is zero if no shape shows it."""
        link, joint = self._place(name), self._joint(name)
        axes, is_sole = upright.T, "sole" in name.lower()
        turned = np.array([_nearest_axis(row) for row in axes.T @ link.rotation])
        if (
            is_sole
            and np.linalg.det(turned) > 0.5
            and (link.rotation @ turned[2]) @ upright[2] > 0.9
        ):
            tilt = pin.Quaternion.FromTwoVectors(upright[2], link.rotation @ turned[2])
            axes = tilt.matrix() @ axes  # a sole frame knows which way is down
        level = pin.SE3(axes, link.translation)
        clouds = []
        for other in (other for other in self._links if self._joint(other) == joint):
            to_level = level.actInv(self._place(other))
            points = link_points(self._urdf, other, self._path.parent, self.guesses)
            clouds.append(points @ to_level.rotation.T + to_level.translation)
        cloud, centre, size = np.concatenate(clouds), np.zeros(3), np.zeros(2)
        if len(cloud):
            tread = cloud[cloud[:, 2] < cloud[:, 2].min() + _TREAD]
            low, high = tread.min(axis=0), tread.max(axis=0)
            # The rectangle must fit the narrower of heel and toe.
            ends = (
                tread[tread[:, 0] <= (low[0] + high[0]) / 2],
                tread[tread[:, 0] >= (low[0] + high[0]) / 2],
            )
            low[1], high[1] = (
                max(end[:, 1].min() for end in ends),
                min(end[:, 1].max() for end in ends),
            )
            length, width, _ = high - low
            if width > _WIDEST * length > 0:
                self.guesses.append(f'the shape of "{name}" lies across the foot, and is left out')
            elif min(length, width) > 0.02 * height:
                centre, size = np.r_[(low + high)[:2] / 2, low[2]], (high - low)[:2]
        if is_sole:
            centre[2] = 0.0
        elif not size.all():
            inside = level.actInv(self._data.oMi[joint].act(self._model.inertias[joint].lever))
            # Within reason: made-up inertias can lie far outside the foot.
            centre = np.array([inside[0] / 2, 0.0, 2 * inside[2]])
            centre = centre.clip(-height * np.array([0.02, 0, 0.15]), (0.04 * height, 0, 0))
            self.guesses.append(f'the sole is guessed to lie {-centre[2]:.3f} m below "{name}"')
        offset = link.actInv(level * pin.SE3(np.eye(3), centre))
        return [*offset.translation.tolist(), *pin.rpy.matrixToRpy(offset.rotation).tolist()], size

    def _find_torso(self, feet: dict[int, str]) -> str:
        """The heaviest body among those that carry two limbs."""
        model = self._model
        legs = {joint for name in feet.values() for joint in model.supports[self._joint(name)]}
        forks = [j for j in range(2, model.njoints) if len(model.children[j]) > 1 and j not in legs]
        heavy = [j for j in forks if model.inertias[j].mass > 0.08 * pin.computeTotalMass(model)]
        joint = max(heavy, key=lambda j: model.inertias[j].mass, default=1)
        return next(name for name in self._links if self._joint(name) == joint)

    def _joint(self, link: str) -> int:
        return int(self._model.frames[self._links[link]].parentJoint)

    def _place(self, link: str) -> pin.SE3:
        return self._data.oMf[self._links[link]]


def _nearest_axis(vector: Array) -> Array:
    index = int(np.abs(vector).argmax())
    return np.asarray(np.eye(3)[index] * (1.0 if vector[index] >= 0 else -1.0))
