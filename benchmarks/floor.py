"""What our controller is compared with: tsid alone, and the paper's description taken literally."""

import numpy as np
import pinocchio as pin

from hlipm_controller.control.wbc.model import tsid
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.initial_state import initial_state


class Floor:
    """The whole of Romeo on one foot, with the paper's tasks and no limits."""

    def __init__(self) -> None:
        settings = load_settings(scenario="paper")
        robot = Robot(settings)
        self._q, self._v = initial_state(robot, settings)
        wrapper = tsid.RobotWrapper(robot.model, tsid.FLOATING_BASE_SYSTEM, False)
        self._problem = problem = tsid.InverseDynamicsFormulationAccForce("floor", wrapper, False)
        data, frames = robot.model.createData(), robot.model.frames
        pin.framesForwardKinematics(robot.model, data, self._q)

        def tuned(task: object, size: int, gain: float, reference: object) -> object:
            task.setKp(np.full(size, gain))
            task.setKd(np.full(size, 2 * gain**0.5))
            task.setReference(reference)
            return task

        def sample(value: object, size: int) -> object:
            result = tsid.TrajectorySample(12 if isinstance(value, pin.SE3) else size, size)
            result.value(value)
            return result

        sole, count = robot.soles[RIGHT], robot.model.nv - 6
        shape = robot.corners.T.copy(), np.array([0.0, 0.0, 1.0]), 0.7, 1.0, 1000.0
        contact = tsid.Contact6d("contact", wrapper, frames[sole].name, *shape)
        problem.addRigidContact(tuned(contact, 6, 5.0, data.oMf[sole]), 1e-5, 1.0, 0)
        com = sample(pin.centerOfMass(robot.model, data, self._q), 3)
        posture = sample(self._q[7:], count)
        tasks = [
            (tuned(tsid.TaskComEquality("com", wrapper), 3, 10.0, com), 1.0),
            (tuned(tsid.TaskJointPosture("posture", wrapper), count, 1.0, posture), 1e-4),
        ]
        for frame, weight in ((robot.soles[LEFT], 1.0), (robot.torso, 0.01)):
            task = tsid.TaskSE3Equality(frames[frame].name, wrapper, frames[frame].name)
            tasks.append((tuned(task, 6, 10.0, sample(data.oMf[frame], 6)), weight))
        tasks[-1][0].setMask(np.array([0.0, 0, 0, 1, 1, 1]))
        for task, weight in tasks:
            problem.addMotionTask(task, weight, 1, 0.0)
        self._keep = wrapper, contact, tasks  # tsid holds only references to them
        self._solver = tsid.SolverHQuadProgFast("solver")
        self._solver.resize(problem.nVar, problem.nEq, problem.nIn)
        assert self().status == 0

    def __call__(self) -> object:
        return self._solver.solve(self._problem.computeProblemData(0.0, self._q, self._v))
