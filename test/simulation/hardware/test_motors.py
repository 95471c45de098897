"""The simulated motors and faults, against their equations."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Command
from hlipm_controller.simulation.hardware.model_errors import draw
from hlipm_controller.simulation.hardware.motors import Motors
from hlipm_controller.simulation.plants.interface import loaded_model

ROBOT = Robot(settings(robot="g1"))
ZERO, LIMIT = np.zeros(len(ROBOT.joint_names)), ROBOT.effort_limit


def motors(imperfection):
    plant = settings(robot="g1", plant__imperfection=imperfection).plant
    faults = draw(ROBOT, plant)
    return Motors(ROBOT, plant, faults, pin.neutral(ROBOT.model)), faults


def test_a_motor_closes_its_loop_on_every_tick_of_an_old_command():
    perfect, _ = motors(0)
    perfect.take(Command(0.0, ZERO + 1, ZERO + 0.3, ZERO + 2, None, ZERO + 4, ZERO + 0.5))
    assert perfect.torque(ZERO, ZERO) == pytest.approx(ZERO + 1 + 4 * 0.3 + 0.5 * 2)
    assert perfect.torque(ZERO + 0.2, ZERO + 3) == pytest.approx(ZERO + 1 + 4 * 0.1 - 0.5)


def test_a_real_motor_lags_is_off_by_its_gain_and_fades_towards_its_top_speed():
    real, faults = motors(1)
    real.take(Command(0.0, ZERO, ZERO, ZERO))
    real.take(Command(0.0, LIMIT, ZERO, ZERO))
    given = [real.torque(ZERO, ZERO) for _ in range(60)]
    assert given[2] == pytest.approx(faults.motor_gain * LIMIT * (1 - np.exp(-1)))
    assert given[-1] == pytest.approx(faults.motor_gain * LIMIT)
    for share, left in ((0.5, 1.0), (0.8, 0.5), (1.1, 0.0), (-1.1, 1.0)):
        speed = share * ROBOT.model.velocityLimit[6:]
        torque = [real.torque(ZERO, speed) for _ in range(60)][-1]
        friction = np.sign(share) * faults.dry_friction + faults.viscous_friction * speed
        assert real.effort == pytest.approx(left * LIMIT, abs=1e-4)
        assert torque == pytest.approx(faults.motor_gain * real.effort - friction)


def test_the_faults_follow_the_seed_and_the_scale():
    def masses(**plant):
        model = loaded_model(ROBOT, settings(robot="g1", **plant).plant)
        return np.array(
            [
                a.mass / b.mass
                for a, b in zip(model.inertias[1:], ROBOT.model.inertias[1:], strict=True)
            ]
        )

    typical = masses(plant__imperfection=1)
    assert 0.05 < np.abs(typical - 1).max() <= 0.1
    assert masses(plant__imperfection=2) - 1 == pytest.approx(2 * (typical - 1))
    assert masses(plant__imperfection=1, plant__seed=1) != pytest.approx(typical)
    assert (masses() == 1).all()
