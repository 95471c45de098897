"""How well the plant of a robot file predicts the torques that a bag measured."""

import numpy as np

from hlipm_controller.bags.run import Run
from hlipm_controller.identification.dynamics import Regression
from hlipm_controller.identification.rigid_body import RigidBody
from hlipm_controller.identification.samples import Samples
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.simulation.hardware.model_errors import motor_gains


def torque_error(run: Run, samples: Samples, effort: Array, support: Array) -> float | None:
    """Return the legs' RMS error [N m], or None if the robot never steps or hangs.

    The plant goes through the bag's motion by inverse dynamics. A forward simulation of the
    recorded commands would fall within a second, however true the plant.
    """
    robot = run.robot
    plant = run.settings.plant
    mounting = np.eye(3) if robot.imu_mounting is None else robot.imu_mounting
    body = RigidBody(robot, samples.with_true_imu(mounting, plant.imu_lag))
    regression = Regression(body, samples, effort, support)
    legs = robot.legs[LEFT] + robot.legs[RIGHT]
    usable = regression.usable[:, legs]
    if not usable.any():
        return None
    friction = robot.friction * regression.direction + robot.damping * regression.speed
    predicted = (regression.rigid_torques(plant.drivetrain) + friction) / motor_gains(robot, plant)
    errors = (predicted - effort[regression.rows])[:, legs]
    return float(np.sqrt(np.mean(errors[usable] ** 2)))
