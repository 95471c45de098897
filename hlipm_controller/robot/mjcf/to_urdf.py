"""From an MJCF file to a URDF of the same robot, which is what the rest of the package reads.

Each body and each named site becomes a link with its name and its frame, and each joint keeps its
name and its zero. An <mjcf> element, which ROS tools pass over, says where the URDF came from.
"""

import math
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import mujoco
import numpy as np
import pinocchio as pin

from hlipm_controller.robot.mjcf.drives import find_drives
from hlipm_controller.robot.mjcf.model import MjcfModel, unused_name
from hlipm_controller.robot.mjcf.shapes import add_origin, add_shapes, placement
from hlipm_controller.robot.xml_tree import PIVOT, add_numbers

_JOINT = mujoco.mjtJoint
_FREE_TRAVEL = 1000.0  # Travel in each direction of a slide joint with no limits [m].
_INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


def urdf_of_mjcf(path: Path) -> str:
    """Return the text of the equivalent URDF."""
    with np.errstate(all="ignore"):  # The URDF's reader reports any number that is not finite.
        return _Translator(path).text()


class _Translator:
    def __init__(self, path: Path) -> None:
        self._source = source = MjcfModel(path, contacts=False)
        self._model = model = source.compile()
        self._notes = source.notes
        self._drives = find_drives(model, self._notes)
        self._robot = Element("robot", name=source.spec.modelname or "robot")
        self._mark = SubElement(self._robot, "mjcf", file=str(path.resolve()))
        self._links = {model.body(body).name for body in range(model.nbody)}
        self._joints = {model.joint(joint).name for joint in range(model.njnt)}

    def text(self) -> str:
        model = self._model
        for body in range(1, model.nbody):
            self._add_link(body)
            if body > 1:
                self._attach(body)
        for site in map(model.site, range(model.nsite)):
            if site.name and site.bodyid[0]:
                suffix = "_site" if site.name in self._links else ""
                name = unused_name(site.name + suffix, self._links)
                SubElement(self._robot, "link", name=name)
                self._fix(model.body(site.bodyid[0]).name, name, placement(site.pos, site.quat))
                if site.name == self._source.files.gyro_site:
                    self._mark.set("imu", name)
        for note in self._notes:
            SubElement(self._mark, "note", text=note)
        indent(self._robot)
        return tostring(self._robot, encoding="unicode")

    def _add_link(self, index: int) -> None:
        body = self._model.body(index)
        link = SubElement(self._robot, "link", name=body.name)
        if body.mass[0] > 1e-8:
            place = placement(body.ipos, body.iquat)
            inertial = SubElement(link, "inertial")
            inertia = (place.rotation * body.inertia) @ place.rotation.T
            add_numbers(inertial, "origin", xyz=place.translation)
            add_numbers(inertial, "mass", value=body.mass)
            entries = dict(zip(_INERTIA_KEYS, inertia[np.triu_indices(3)], strict=True))
            add_numbers(inertial, "inertia", **entries)
        add_shapes(link, self._source, self._model, index)

    def _attach(self, index: int) -> None:
        """A body may have several joints, anywhere in it. A link has one, at its origin."""
        model = self._model
        body = self._model.body(index)
        parent = model.body(body.parentid[0]).name
        place = placement(body.pos, body.quat)
        joints = np.flatnonzero(model.jnt_bodyid == index).tolist()
        reasons = {joint: self._why_fixed(joint) for joint in joints}
        moving = [joint for joint in joints if not reasons[joint]]
        for joint in joints:
            name = model.joint(joint).name
            anchor = pin.SE3(np.eye(3), model.jnt_pos[joint].copy())
            if reasons[joint]:
                self._notes.append(f'joint "{name}" {reasons[joint]}: treated as fixed')
                place = place * anchor * self._motion(joint, self._held(joint)) * anchor.inverse()
                continue
            child = body.name
            if joint != moving[-1] or anchor.translation.any() or any(map(self._held, joints)):
                child = unused_name(name, self._links, PIVOT)
                SubElement(self._robot, "link", name=child)
            # The file draws the body where the joint is at `ref`, and a URDF where it is at zero.
            zero = self._motion(joint, -model.joint(joint).qpos0[0])
            self._add_joint(joint, parent, child, place * anchor * zero)
            parent = child
            place = anchor.inverse()
        if parent != body.name:
            self._fix(parent, body.name, place)

    def _why_fixed(self, joint: int) -> str:
        drive = self._drives[joint]
        if self._model.jnt_type[joint] == _JOINT.mjJNT_BALL:
            return "is a ball joint"
        if drive.pinned is not None:
            return "is held by an equality"
        leads = any(other.mimic and other.mimic[0] == joint for other in self._drives)
        return "" if drive.motor or drive.mimic or drive.in_loop or leads else "has no actuator"

    def _held(self, joint: int) -> float:
        return self._drives[joint].pinned or 0.0

    def _motion(self, joint: int, distance: float) -> pin.SE3:
        slides = self._model.jnt_type[joint] == _JOINT.mjJNT_SLIDE
        twist = np.outer((slides, not slides), self._model.jnt_axis[joint]).ravel()
        return pin.exp6(distance * twist)

    def _add_joint(self, index: int, parent: str, child: str, place: pin.SE3) -> None:
        model = self._model
        drive = self._drives[index]
        joint = self._model.joint(index)
        slides = joint.type[0] == _JOINT.mjJNT_SLIDE
        limited = joint.limited[0]
        kind = "prismatic" if slides else "revolute" if limited else "continuous"
        element = self._join(joint.name, kind, parent, child)
        add_origin(element, place)
        add_numbers(element, "axis", xyz=joint.axis)
        lower, upper = joint.range if limited else (-_FREE_TRAVEL, _FREE_TRAVEL)
        stops = {} if kind == "continuous" else {"lower": lower, "upper": upper}
        effort = drive.effort if drive.effort < math.inf else 0.0  # zero is "not known"
        add_numbers(element, "limit", effort=effort, velocity=0.0, **stops)
        losses = {"damping": joint.damping[:1], "friction": joint.frictionloss}
        add_numbers(element, "dynamics", armature=drive.armature + drive.crank_armature, **losses)
        if drive.servo:
            add_numbers(element, "servo", kp=drive.servo[0], kd=drive.servo[1])
        if drive.mimic:
            leader, multiplier, offset = drive.mimic
            mimic = add_numbers(element, "mimic", multiplier=multiplier, offset=offset)
            mimic.set("joint", model.joint(leader).name)
        elif not drive.motor:
            element.set("passive", "true")
        if drive.in_loop:
            element.set("loop", "true")

    def _fix(self, parent: str, child: str, place: pin.SE3) -> None:
        name = unused_name(f"{child}_fixed", self._joints)
        add_origin(self._join(name, "fixed", parent, child), place)

    def _join(self, name: str, kind: str, parent: str, child: str) -> Element:
        element = SubElement(self._robot, "joint", name=name, type=kind)
        SubElement(element, "parent", link=parent)
        SubElement(element, "child", link=child)
        return element
