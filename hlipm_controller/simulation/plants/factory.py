"""Chooses the physics engine. Only the chosen one is loaded."""

from pathlib import Path

from hlipm_controller.errors import InputError
from hlipm_controller.resources import how_to_install
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.model import mjcf_origin
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import Array
from hlipm_controller.simulation.plants.interface import Plant


def make_plant(robot: Robot, settings: PlantSettings, q: Array, v: Array) -> Plant:
    """Create the plant that `plant.kind` names, in this state."""
    if settings.kind == "pinocchio":
        from hlipm_controller.simulation.plants.pinocchio_plant import PinocchioPlant

        return PinocchioPlant(robot, settings, q, v)
    if settings.kind == "ideal":
        from hlipm_controller.simulation.plants.ideal_plant import IdealPlant

        return IdealPlant(robot, settings, q, v)
    if mjcf := mjcf_origin(robot.urdf):
        from hlipm_controller.simulation.plants.mujoco.mjcf_plant import MjcfPlant

        return MjcfPlant(Path(mjcf["file"]), robot, settings, q, v)
    try:
        from hlipm_controller.simulation.plants.mujoco.plant import MujocoPlant
    except ModuleNotFoundError as error:
        if error.name != "mujoco":
            raise
        raise InputError(
            "plant.kind: MuJoCo is not installed, and the plant `pinocchio` needs none. "
            + how_to_install("mujoco")
        ) from None
    return MujocoPlant(robot, settings, q, v)
