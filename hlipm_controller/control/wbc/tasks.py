"""The whole-body QP in the tsid library: the paper's tasks, with torque limits."""

import math
import warnings
from enum import Enum, auto
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.control.wbc.qp import DaqpProblem
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.control import TsidSettings
from hlipm_controller.signals import LEFT, RIGHT, Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore", RuntimeWarning)  # 1.9 registers a converter twice
    import tsid

    if not hasattr(tsid, "RobotWrapper"):  # in 1.7 the package itself is empty
        from tsid import tsid_pywrap as tsid  # type: ignore[no-redef]

LARGEST_LOAD = 3.0  # on one foot, in weights of the robot
_NO_LIMIT = 1e6
_ORIENTATION, _TILT, _YAW = (0, 0, 0, 1, 1, 1), (0, 0, 0, 1, 1, 0), (0, 0, 0, 0, 0, 1)
_PLACE, _LINE = ((1, 1, 0, 0, 0, 0), (0, 0, 1, 0, 0, 0)), (0, 0, 0, 0, 1, 1)


class TorsoWeights(Enum):
    """How firmly the upper body is held."""

    RECOVERY = auto()  # it turns against a hurried leg
    NOMINAL = auto()  # its yaw and the spine are firm
    FAST = auto()  # and its tilt, as the recoil of one quick swing would add to the next
    STAIRS = auto()  # halfway: upstairs it must not reel, but give way to an ankle at its stop


class TaskSet:
    """One QP for each set of feet on the floor, all built at the start, sharing their tasks.

    Adding and removing contacts in a single QP would allocate memory at every foot switch.

    Attributes:
        problems: By swing foot, LEFT or RIGHT, or 0 for none.
        cops: Likewise, the tasks that place the CoP. With them, the CoM task holds only the height.
    """

    def __init__(
        self, robot: Robot, settings: Settings, model: pin.Model, moved: Array, limits: Array
    ) -> None:
        """`model` holds the joints `moved`, and `limits` their largest torques."""
        gains = settings.tsid
        count = model.nv - 6
        self._wrapper = wrapper = tsid.RobotWrapper(model, tsid.FLOATING_BASE_SYSTEM, False)
        names = {side: robot.model.frames[frame].name for side, frame in robot.treads.items()}

        # The CoM's feedback is in the plans, so the task gets only an acceleration.
        self.com = _tuned(tsid.TaskComEquality("com", wrapper), 0.0, 3)
        self.torso = []
        torso_weights = []
        whole = gains.twist_share == 1 and not gains.calm_weight
        parts = {_ORIENTATION: 1.0} if whole else {_TILT: 1.0, _YAW: gains.twist_share}
        for mask, share in parts.items():
            task = tsid.TaskSE3Equality(str(mask), wrapper, robot.model.frames[robot.torso].name)
            task.setMask(np.array(mask, float))
            self.torso.append(_tuned(task, gains.torso_gain, 6))
            torso_weights.append(share * gains.torso_weight)
        posture = tsid.TaskJointPosture("posture", wrapper)
        self.postures = [(_tuned(posture, gains.posture_gain, count), gains.posture_weight)]
        loose = {str(_YAW): gains.twist_share * gains.torso_weight}
        if gains.calm_weight and robot.spine:
            spine = tsid.TaskJointPosture("spine", wrapper)
            spine.setMask(np.isin(moved, robot.spine).astype(float))
            loose["spine"] = gains.posture_weight
            self.postures.append((_tuned(spine, gains.torso_gain, count), loose["spine"]))
        self._bearings = _bearings(gains, loose)
        self._adapts = bool(gains.calm_weight)
        self.feet: dict[int, list[Any]] = {}
        # The whole sole grips the floor, though a weak ankle cannot put the load everywhere.
        corners = robot.corners * (1, not robot.line_feet, 1) * (1 + settings.planner.cop_share) / 2
        corners[:, 0] -= settings.feet.tread_centre(LEFT)[0]
        self.contacts = {}
        for side, name in names.items():
            self.feet[side] = []
            for index, mask in enumerate((*_PLACE, _LINE if robot.line_feet else _ORIENTATION)):
                task = tsid.TaskSE3Equality(f"{name} {index}", wrapper, name)
                task.setMask(np.array(mask, float))
                self.feet[side].append(_tuned(task, gains.foot_gain, 6))
            contact = tsid.Contact6d(
                f"{name} contact",
                wrapper,
                name,
                corners.T.copy(),
                np.array([0.0, 0.0, 1.0]),
                settings.feet.friction / np.sqrt(2),  # tsid's pyramid then lies inside the cone
                0.0,
                LARGEST_LOAD * robot.mass * GRAVITY,
            )
            # A foot stays where it came to rest, which on uneven ground is not where it was aimed.
            self.contacts[side] = _tuned(contact, gains.contact_gain, 6)
            contact.setKp(np.zeros(6))
            contact.setReference(pin.SE3.Identity())
        limits = np.minimum(limits, _NO_LIMIT)
        self._torque_bounds = tsid.TaskActuationBounds("torques", wrapper)
        self._torque_bounds.setBounds(-limits, limits)

        foot_weights = gains.foot_weight, gains.clearance_weight, gains.sole_weight
        self.cops: dict[int, Any] = {}
        self.problems: dict[int, DaqpProblem] = {}
        for swing in (LEFT, RIGHT, 0):
            problem = tsid.InverseDynamicsFormulationAccForce("walk", wrapper, False)
            problem.computeProblemData(0.0, pin.neutral(model), np.zeros(model.nv))
            for side in (LEFT, RIGHT):
                if side == swing:
                    for task, weight in zip(self.feet[side], foot_weights, strict=True):
                        problem.addMotionTask(task, weight, 1, 0.0)
                else:
                    problem.addRigidContact(self.contacts[side], gains.force_weight, 1.0, 0)
            if gains.balance == "cop":
                self.com.setMask(np.array([0.0, 0.0, 1.0]))
                self.cops[swing] = tsid.TaskCopEquality("cop", wrapper)
                # Its error is a torque. This weighs it as the CoM acceleration that it causes.
                weight = gains.cop_weight / (robot.mass * settings.gait.com_height) ** 2
                problem.addForceTask(self.cops[swing], weight, 1, 0.0)
            problem.addMotionTask(self.com, gains.com_weight, 1, 0.0)
            for task, weight in zip(self.torso, torso_weights, strict=True):
                problem.addMotionTask(task, weight, 1, 0.0)
            for task, weight in self.postures:
                problem.addMotionTask(task, weight, 1, 0.0)
            problem.addActuationTask(self._torque_bounds, 1.0, 0, 0.0)
            solver = tsid.SolverHQuadProgFast("solver")
            solver.resize(problem.nVar, problem.nEq, problem.nIn)
            self.problems[swing] = DaqpProblem(problem, solver, robot, moved, limits)

    def hold(self, bearing: TorsoWeights) -> None:
        """Weigh the upper body's tasks. They start loose."""
        for problem in self.problems.values() if self._adapts else ():
            for name, weight in self._bearings[bearing].items():
                problem.formulation.updateTaskWeight(name, weight)


def reduced_model(robot: Robot, moved: Array, pose: Array) -> pin.Model:
    """The robot with the other joints locked, and only the frames that tasks use.

    tsid places every frame of its model on every tick.
    """
    full = robot.model
    model = pin.Model()
    held = [joint + 2 for joint in range(full.nv - 6) if joint not in moved]
    locked = pin.buildReducedModel(full, held, pose) if held else full
    for joint in range(1, locked.njoints):
        place = locked.jointPlacements[joint]
        name = locked.names[joint]
        model.addJoint(locked.parents[joint], locked.joints[joint], place, name)
        model.appendBodyToJoint(joint, locked.inertias[joint], pin.SE3.Identity())
    for index in (robot.torso, *robot.treads.values()):
        frame = locked.frames[locked.getFrameId(full.frames[index].name)]
        model.addFrame(pin.Frame(frame.name, frame.parentJoint, 0, frame.placement, frame.type))
    return model


def sample(size: int, derivatives: int) -> Any:
    """An empty reference for a task."""
    return tsid.TrajectorySample(size, derivatives)


def _bearings(gains: TsidSettings, loose: dict[str, float]) -> dict[TorsoWeights, dict[str, float]]:
    """The weights by task. `loose` has those of the torso's yaw and the spine."""
    calm = dict.fromkeys(loose, gains.calm_weight) | {str(_TILT): gains.torso_weight}
    loose = loose | {str(_TILT): gains.torso_weight}
    braced = calm | {str(_TILT): gains.brace_weight} if gains.brace_weight else loose
    supple = {name: math.sqrt(loose[name] * braced[name]) for name in loose}
    return {
        TorsoWeights.RECOVERY: loose,
        TorsoWeights.NOMINAL: calm,
        TorsoWeights.FAST: braced,
        TorsoWeights.STAIRS: supple,
    }


def _tuned(task: Any, stiffness: float, size: int) -> Any:
    task.setKp(np.full(size, stiffness))
    task.setKd(np.full(size, 2 * np.sqrt(stiffness)))
    return task
