"""The model that the whole-body QP is built on: the joints that balance, or every joint."""

import warnings

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore", RuntimeWarning)  # 1.9 registers a converter twice
    import tsid

    if not hasattr(tsid, "RobotWrapper"):  # in 1.7 the package itself is empty
        from tsid import tsid_pywrap as tsid  # type: ignore[no-redef]

__all__ = ["ReducedModel", "tsid"]


class ReducedModel:
    """The robot with its other joints locked, and with only the frames that tasks use.

    tsid places every frame of its model on every tick.

    Attributes:
        joints: The indices, among the robot's, of the joints that the QP moves.
        wrapper: The model as tsid's tasks take it.
    """

    def __init__(self, robot: Robot, pose: Array, frames: list[int], whole: bool = False) -> None:
        """Lock the other joints in the configuration `pose`, unless the model is to be `whole`.

        `frames` are the robot's.
        """
        self.robot = robot
        self.joints = np.array(robot.balancing)
        if whole:
            self.joints = np.arange(len(robot.joint_names))
        full = robot.model
        held = [joint + 2 for joint in range(full.nv - 6) if joint not in self.joints]
        locked = pin.buildReducedModel(full, held, pose) if held else full
        model = self.model = pin.Model()
        for joint in range(1, locked.njoints):
            place = locked.jointPlacements[joint]
            model.addJoint(locked.parents[joint], locked.joints[joint], place, locked.names[joint])
            model.appendBodyToJoint(joint, locked.inertias[joint], pin.SE3.Identity())
        for index in frames:
            frame = locked.frames[locked.getFrameId(self.frame_name(index))]
            model.addFrame(pin.Frame(frame.name, frame.parentJoint, 0, frame.placement, frame.type))
        model.armature = full.armature[np.r_[:6, 6 + self.joints]]
        self.wrapper = tsid.RobotWrapper(model, tsid.FLOATING_BASE_SYSTEM, False)

    def frame_name(self, frame: int) -> str:
        """The name of one of the robot's frames."""
        return str(self.robot.model.frames[frame].name)
