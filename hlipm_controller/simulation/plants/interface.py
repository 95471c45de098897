"""The interface that hides the physics engine."""

from typing import Protocol

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import Array
from hlipm_controller.simulation.hardware.drivetrain import link_armature
from hlipm_controller.simulation.hardware.model_errors import draw, perturb_inertias

_LOAD_RADIUS = 0.1  # Radius of the sphere that represents the added mass [m].


class Plant(Protocol):
    """A robot on a floor. Each step makes new arrays, so callers may keep the old ones.

    Attributes:
        model: The robot as it really is, with the added mass.
        q: Configuration, in Pinocchio's convention.
        v: Velocity, in Pinocchio's convention.
        wrenches: Force, then torque of the floor on the left and the right foot during the last
            step, each in its sole's frame, shape (2, 6).
    """

    model: pin.Model
    q: Array
    v: Array
    wrenches: Array

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick.

        `push` is a force on the root link's origin [N], and then a torque [N m], in world axes.
        Only the ideal plant looks at `acceleration`.
        """

    def add_mass(self, frame: int, mass: float) -> None:
        """Fix a point mass [kg] to the origin of a frame. A negative one takes it away again."""


def add_frame_mass(model: pin.Model, frame: int, mass: float) -> None:
    """Add a point mass [kg] at the origin of one of a model's frames."""
    place = model.frames[frame]
    point = place.placement.translation
    model.inertias[place.parentJoint] += pin.Inertia(mass, point, np.zeros((3, 3)))


def loaded_model(robot: Robot, settings: PlantSettings) -> pin.Model:
    """Return a copy of the model with its mass errors, and the payload at the torso's CoM."""
    model = pin.Model(robot.model)
    added_mass = settings.added_mass
    if settings.imperfection:
        perturb_inertias(robot, model, draw(robot, settings))
    if settings.drivetrain:
        model.armature = link_armature(robot)
    torso = model.frames[robot.torso].parentJoint
    spin = 0.4 * added_mass * _LOAD_RADIUS**2 * np.eye(3)
    if added_mass:
        model.inertias[torso] += pin.Inertia(added_mass, model.inertias[torso].lever, spin)
    return model


def in_root_axes(push: Array, q: Array) -> Array:
    """Convert a force and a torque from world axes to those of Pinocchio's free joint."""
    return np.asarray(push.reshape(2, 3) @ pin.XYZQUATToSE3(q[:7]).rotation).ravel()


def on_free_joint(push: Array, q: Array) -> Array:
    """Convert a world wrench for MuJoCo's free joint, which has only the torque in root axes."""
    return np.concatenate((push[:3], in_root_axes(push, q)[3:]))
