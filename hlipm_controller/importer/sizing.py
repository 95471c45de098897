"""A gait and limits that suit a robot's legs and motors."""

import math
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.importer.stance import Stance, sole_jacobian
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT

# The default task gains were tuned on a robot of this mass [kg] and CoM height [m].
_TUNED_MASS, _TUNED_HEIGHT = 40.0, 0.69


def size_gait(
    robot: Robot, settings: Settings, stance: Stance, slowness: float, share: float
) -> tuple[dict[str, Any], list[str]]:
    """Settings by name, and what limits the robot.

    Steps take `slowness` times as long as the pendulum likes, at `share` of the top speed.
    """
    height, weight, feet = stance.height, robot.mass * GRAVITY, settings.feet
    omega, jacobian = math.sqrt(GRAVITY / height), sole_jacobian(robot, stance.q)
    hip, speeds = int(np.abs(jacobian[0]).argmax()), robot.model.velocityLimit[6:]
    lever, names = abs(jacobian[0, hip]), robot.joint_names
    inertia = pin.crba(robot.model, robot.model.createData(), stance.q)[6 + hip, 6 + hip]
    swing_speed = min(0.75 * speeds[hip] * lever, 0.8 * omega * height)
    swing_acceleration = min(robot.effort_limit[hip] * lever / inertia, 3.5 * GRAVITY)
    duration = round(1.5 * slowness / omega, 2)
    bounds = {
        f'the speed of "{names[hip]}"': 0.2 * speeds[hip] * lever,
        f'the torque of "{names[hip]}"': swing_acceleration * duration / 25,
        "the length of the legs": 0.36 * height / duration,
    }
    speed = share * min(bounds.values())
    yaw = robot.legs[LEFT][int(np.abs(jacobian[5, robot.legs[LEFT]]).argmax())]
    spare = (1 - stance.knee_load) * robot.effort_limit[stance.leg.knee]
    heel = min(max(spare / (weight * feet.length / 2) - 0.3, 0.1), 1.0)
    limiting = [f"{min(bounds, key=lambda name: bounds[name])} limits the speed"]
    if heel < 1:
        limiting.append(
            f"standing on one leg takes {stance.knee_load:.0%} of the torque of "
            f'"{names[stance.leg.knee]}", which limits backward pushes'
        )
    ankle = robot.legs[LEFT][-2:][int(np.abs(jacobian[4, robot.legs[LEFT][-2:]]).argmax())]
    if robot.effort_limit[ankle] < weight * feet.length / 2:
        limiting.append(f'"{names[ankle]}" is too weak to put the weight on the toe')

    size, quick, tuned = height / _TUNED_HEIGHT, _TUNED_HEIGHT / height, Settings().tsid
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
        "limits.acceleration": min(speed, 0.1 * omega * omega * feet.length + 0.1),
        "limits.step_forward": 0.6 * height,
        "limits.step_backward": 0.48 * height,
        "limits.min_width": feet.width + 0.03 * height,
        "limits.max_width": stance.width + 0.22 * height,
        "limits.swing_speed": swing_speed,
        "limits.swing_acceleration": swing_acceleration,
        "limits.heel_share": heel,
        "limits.min_step_duration": max(0.62 * duration, 0.1),
        "tsid.force_weight": tuned.force_weight * (_TUNED_MASS / robot.mass) ** 2,
    }
    for name in ("height_gain", "foot_gain", "torso_gain", "posture_gain", "contact_gain"):
        values[f"tsid.{name}"] = getattr(tuned, name) * quick
    for name in ("torso_weight", "sole_weight", "posture_weight"):
        values[f"tsid.{name}"] = getattr(tuned, name) * size**2
    return {name: float(f"{value:.3g}") for name, value in values.items()}, limiting
