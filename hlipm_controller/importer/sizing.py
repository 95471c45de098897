"""A gait, limits and gains that suit a robot's legs and motors."""

import math
from typing import Any

import numpy as np

from hlipm_controller.importer.stance import Stance, sole_jacobian
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.inertia import mass_matrix
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT

# The default gains and margins were tuned on a robot of this mass [kg] and CoM height [m].
_TUNED_MASS, _TUNED_HEIGHT = 40.0, 0.69
_STEP_TIME = 1.4  # in units of 1 / omega
_STRIDE = 0.45  # the longest steady step, in CoM heights
# A quintic swing at the speed v peaks at these times v from the hip, and times v / T. Each holds
# a third in reserve.
_PEAK_SPEED, _PEAK_ACCELERATION = 5.0, 25.0


def size_gait(
    robot: Robot, settings: Settings, stance: Stance, slowness: float, share: float
) -> tuple[dict[str, Any], list[str]]:
    """Settings by name, and what limits the robot, with what limits its speed first.

    Steps take `slowness` times as long as the pendulum likes, at `share` of the top speed.
    """
    height, feet, names = stance.height, settings.feet, robot.joint_names
    omega, jacobian = math.sqrt(GRAVITY / height), sole_jacobian(robot, stance.q)
    leg, speeds = np.array(robot.legs[LEFT]), robot.model.velocityLimit[6:]
    hip, yaw = (int(leg[np.abs(jacobian[row, leg]).argmax()]) for row in (0, 5))
    lever, inertia = abs(jacobian[0, hip]), mass_matrix(robot, stance.q)[6 + hip, 6 + hip]
    foot_speed, foot_acceleration = speeds[hip] * lever, robot.effort_limit[hip] * lever / inertia
    duration = round(_STEP_TIME * slowness / omega, 2)
    bounds = {
        f'the speed of "{names[hip]}"': foot_speed / _PEAK_SPEED,
        f'the torque of "{names[hip]}"': foot_acceleration * duration / _PEAK_ACCELERATION,
        "the length of the legs": _STRIDE * height / duration,
    }
    binding = min(bounds, key=lambda name: bounds[name])
    speed, (heel, weaknesses) = share * bounds[binding], _strength(robot, settings, stance)
    values = {
        "gait.com_height": height,
        "gait.half_step": max(0.8 * speed * duration / 2, 0.005),
        "gait.step_duration": duration,
        "gait.step_width": stance.width,
        "gait.step_height": 0.04 * height,
        "gait.double_support": 0.12 * duration,
        "limits.forward_speed": speed,
        "limits.backward_speed": 0.5 * speed,
        "limits.sideways_speed": min(0.25 * speed, 0.06 * height / duration),
        "limits.turn_rate": min(0.4 * speeds[yaw], 0.2 / duration),
        "limits.acceleration": min(speed * omega / 3.8, 0.1 * omega * omega * feet.length + 0.1),
        "limits.turn_acceleration": 0.3 * _TUNED_HEIGHT / height,
        "limits.step_forward": 0.6 * height,
        "limits.step_backward": 0.48 * height,
        "limits.min_width": feet.width + 0.03 * height,
        "limits.max_width": stance.width + 0.22 * height,
        "limits.swing_speed": min(0.75 * foot_speed, 0.8 * omega * height),
        "limits.swing_acceleration": min(foot_acceleration, 3.5 * GRAVITY),
        "limits.heel_share": heel,
        "limits.min_step_duration": max(0.62 * duration, 0.1),
    }
    rounded = {
        name: float(f"{value:.3g}") for name, value in (values | _gains(robot, height)).items()
    }
    return rounded | {"estimator.learning": "always"}, [f"{binding} limits the speed", *weaknesses]


def _strength(robot: Robot, settings: Settings, stance: Stance) -> tuple[float, list[str]]:
    """The share of the heel that the knee can load, and the joints that are short of torque."""
    names, on_the_toe = robot.joint_names, robot.mass * GRAVITY * settings.feet.length / 2
    spare = (1 - stance.knee_load) * robot.effort_limit[stance.leg.knee]
    heel, found = min(max(spare / on_the_toe - 0.3, 0.1), 1.0), []
    if heel < 1:
        found.append(
            f"standing on one leg takes {stance.knee_load:.0%} of the torque of "
            f'"{names[stance.leg.knee]}", which limits backward pushes'
        )
    lowest = robot.legs[LEFT][-2:]
    ankle = lowest[int(np.abs(sole_jacobian(robot, stance.q)[4, lowest]).argmax())]
    if robot.effort_limit[ankle] < on_the_toe:
        found.append(f'"{names[ankle]}" is too weak to put the weight on the toe')
    return heel, found


def _gains(robot: Robot, height: float) -> dict[str, float]:
    """The tuned ones, for a robot that falls in proportion to the root of its size."""
    size, tuned = height / _TUNED_HEIGHT, Settings()
    pace = math.sqrt(size)
    values = {
        "robot.scale": size,
        "planner.max_pole": tuned.planner.max_pole / min(pace, 1.0),
        "lateral.period": max(tuned.lateral.period * pace, 0.01),
        "lateral.velocity_weight": tuned.lateral.velocity_weight * size,
        "motors.leak": tuned.motors.leak / pace,
        "motors.swing_rate": tuned.motors.swing_rate / pace,
        "tsid.force_weight": tuned.tsid.force_weight * (_TUNED_MASS / robot.mass) ** 2,
    }
    # A real hip gives more or less than it is told, which a soft torso turns into sway.
    tasks = tuned.tsid.model_copy(update={"torso_gain": 150.0, "torso_weight": 0.01})
    for name in ("height_gain", "foot_gain", "torso_gain", "posture_gain", "contact_gain"):
        values[f"tsid.{name}"] = getattr(tasks, name) / size
    for name in ("torso_weight", "sole_weight", "posture_weight"):
        values[f"tsid.{name}"] = getattr(tasks, name) * size**2
    return values
