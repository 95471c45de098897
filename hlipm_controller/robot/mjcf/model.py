"""The robot of an MJCF file, as MuJoCo reads it, without the scene round it."""

import os
from pathlib import Path
from typing import Any

import mujoco
import numpy as np

from hlipm_controller.common.textfile import MEGABYTE
from hlipm_controller.errors import InputError
from hlipm_controller.robot.mjcf.files import MjcfFiles

MAX_MESH_BYTES = 200 * MEGABYTE
_FLOOR_BIT = 1 << 30  # for a geom that touched the scene only through a <pair>
_SPECK = 1e-3 * np.array([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1.0])
_CONTACT = ("condim", "solref", "solimp", "priority", "margin", "gap", "friction")


class MjcfModel:
    """A robot loaded by MuJoCo. Meshes that the physics does not need become tiny placeholders.

    Attributes:
        spec: MuJoCo's description. The robot is body 1, and floats. Bodies and joints have names.
        mesh_files: The file of each mesh that has one, by the mesh's name.
        floor: The contact parameters of the scene's floor, if it has one.
        notes: Warnings for the user.
    """

    def __init__(self, path: Path, *, contacts: bool) -> None:
        """With `contacts`, the collision meshes are opened too, where they are available."""
        self._path = path
        self.files = MjcfFiles(path)
        self.notes: list[str] = []
        self.floor: dict[str, Any] = {}
        try:
            self.spec = mujoco.MjSpec.from_string(self.files.text, include=self.files.models)
            compiler = self.spec.compiler
            compiler.fusestatic = compiler.discardvisual = compiler.alignfree = False
            compiler.balanceinertia = True
            compiler.usethread = False
            self._float(self._drop_scene())
        except ValueError as error:
            raise self.files.explain(error) from None
        self._name(self.spec.bodies, "body")
        self._name(self.spec.joints, "joint")
        self.mesh_files = {
            mesh.name or Path(mesh.file).stem: mesh.file for mesh in self.spec.meshes if mesh.file
        }
        self._touching = [geom for geom in self.spec.geoms if geom.contype or geom.conaffinity]
        self._spare_meshes(contacts)
        self._weigh_empty_bodies()

    def compile(self) -> mujoco.MjModel:
        """Compile the current `spec`."""
        try:
            return self.spec.compile()
        except ValueError as error:
            raise self.files.explain(error) from None

    def collides(self, geom: int) -> bool:
        """Whether the file has this geom of the compiled model collide, with its mesh or not."""
        return any(other.id == geom for other in self._touching)

    def _drop_scene(self) -> Any:
        """Keep the body with the most joints under it, and return it."""
        spec = self.spec
        world = self.spec.worldbody
        robot = max(world.bodies, key=lambda body: len(body.find_all("joint")), default=None)
        if robot is None or not robot.find_all("joint"):
            raise InputError(
                f"{self._path}: it has no <body> with joints. Name the robot's file, or a scene "
                "that includes it."
            )
        own = {geom.name: geom for geom in robot.find_all("geom") if geom.name}
        scenery = [geom for geom in world.find_all("geom") if geom.name not in own]
        planes = [geom for geom in scenery if geom.type == mujoco.mjtGeom.mjGEOM_PLANE]
        for plane in [geom for geom in planes if geom.contype or geom.conaffinity][:1]:
            self.floor = {key: np.array(getattr(plane, key)).tolist() for key in _CONTACT}
        for pair in list(spec.pairs):
            inside = [own[name] for name in (pair.geomname1, pair.geomname2) if name in own]
            if len(inside) == 1:
                geom = inside[0]
                geom.conaffinity = geom.conaffinity | _FLOOR_BIT
                geom.priority = 1000
                geom.condim = pair.condim
                geom.solref = pair.solref
                geom.solimp = pair.solimp
            if len(inside) < 2:
                spec.delete(pair)
        names = {part.name for part in (robot, *robot.find_all("body"), *robot.find_all("site"))}
        for equality in list(spec.equalities):
            joins = equality.type in (mujoco.mjtEq.mjEQ_CONNECT, mujoco.mjtEq.mjEQ_WELD)
            if joins and not {equality.name1, equality.name2} <= names - {""}:
                spec.delete(equality)  # such as a harness
        self._drop_ropes([robot, *robot.find_all("body")])
        if len(world.bodies) > 1 or len(world.geoms) > len(planes):
            self.notes.append(
                "the scene round the robot is left out: the plant's settings give the floor"
            )
        for body in [body for body in world.bodies if body is not robot]:
            spec.delete(body)
        for part in (*world.geoms, *spec.hfields):
            spec.delete(part)
        return robot

    def _drop_ropes(self, own: list[Any]) -> None:
        """Delete each tendon that reaches a body outside `own`, and whatever acts on it."""
        spec = self.spec
        ropes = [
            tendon
            for tendon in spec.tendons
            if any(wrap.target and wrap.target.parent not in own for wrap in tendon.path)
        ]
        names = {rope.name for rope in ropes}
        for actuator in list(spec.actuators):
            if actuator.trntype == mujoco.mjtTrn.mjTRN_TENDON and actuator.target in names:
                spec.delete(actuator)
        for equality in list(spec.equalities):
            of_tendons = equality.type == mujoco.mjtEq.mjEQ_TENDON
            if of_tendons and (names - {""}) & {equality.name1, equality.name2}:
                spec.delete(equality)
        for rope in ropes:
            spec.delete(rope)

    def _float(self, robot: Any) -> None:
        """A free joint replaces whatever holds the top body: nothing, or slides and hinges."""
        if [joint.type for joint in robot.joints] != [mujoco.mjtJoint.mjJNT_FREE]:
            held = {joint.name for joint in robot.joints}
            for actuator in [each for each in self.spec.actuators if each.target in held]:
                self.spec.delete(actuator)
            for joint in list(robot.joints):
                self.spec.delete(joint)
            robot.add_freejoint()
        robot.joints[0].align = False
        robot.mocap = False

    def _name(self, parts: list[Any], kind: str) -> None:
        taken = {part.name for part in parts}
        for index, part in enumerate(parts):
            if not part.name:
                part.name = unused_name(f"{kind}_{index}", taken)

    def _spare_meshes(self, contacts: bool) -> None:
        spec = self.spec
        needed = set[str]()
        for geom in (geom for geom in spec.geoms if geom.meshname in self.mesh_files):
            file = self.mesh_files[geom.meshname]
            body = geom.parent
            at_hand = os.path.isfile(file)
            fitted = geom.type != mujoco.mjtGeom.mjGEOM_MESH
            if self._weighs(geom) and not at_hand:
                raise InputError(
                    f'{self._path}: the mass of body "{body.name}" comes from the mesh {file}, '
                    "which is not there. Fix the path, or give the body an <inertial>."
                )
            touches = contacts and (geom.contype or geom.conaffinity)
            if at_hand and (self._weighs(geom) or fitted or touches):
                needed.add(geom.meshname)
            else:
                geom.contype = geom.conaffinity = 0
                geom.mass = 0.0
        if sum(os.path.getsize(self.mesh_files[name]) for name in needed) > MAX_MESH_BYTES:
            raise InputError(
                f"{self._path}: its meshes that collide or weigh are past the limit of "
                f"{MAX_MESH_BYTES // MEGABYTE} MB. Use coarser ones, or shapes."
            )
        for mesh in (mesh for mesh in spec.meshes if mesh.file):
            mesh.name = mesh.name or Path(mesh.file).stem
            if mesh.name not in needed:
                mesh.file = ""
                mesh.content_type = ""
                mesh.uservert = _SPECK / _scale(mesh)

    def _weighs(self, geom: Any) -> bool:
        """Whether a geom adds to its body's inertia."""
        compiler = self.spec.compiler
        source = int(compiler.inertiafromgeom)  # never, always, or where there is no <inertial>
        first, last = compiler.inertiagrouprange
        used = source == 1 or (source == 2 and not geom.parent.explicitinertial)
        heavy = geom.density > 0 if np.isnan(geom.mass) else geom.mass > 0
        return bool(used and heavy and first <= geom.group <= last)

    def _weigh_empty_bodies(self) -> None:
        """MuJoCo refuses a moving body with no mass. As in a URDF, it is given a little."""
        compiler = self.spec.compiler
        compiler.boundmass = max(compiler.boundmass, 1e-9)
        compiler.boundinertia = max(compiler.boundinertia, 1e-12)


def _scale(mesh: Any) -> Any:
    return np.tile(np.where(mesh.scale, np.abs(mesh.scale), 1.0), 4)


def unused_name(name: str, taken: set[str], ending: str = "") -> str:
    """The name, with underscores before its ending until it is new. It is added to `taken`."""
    while name + ending in taken:
        name += "_"
    taken.add(name + ending)
    return name + ending
