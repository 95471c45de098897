"""A gait, limits and gains that suit a robot's legs and motors."""

import math
from typing import Any

import numpy as np

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.inertia import mass_matrix
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import within_range
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.tuning.servo_guess import servo_settings
from hlipm_controller.tuning.stance import Stance, sole_jacobian

# The default gains and margins were tuned on a robot of this mass [kg] and CoM height [m].
_TUNED_MASS = 40.0
_TUNED_HEIGHT = 0.69
_STEP_TIME = 1.6  # The step duration in units of 1 / omega.
# Its fractions in a slow and a sideways walk. Slow steps save energy, and quick ones suit side
# steps. A robot on line feet or on servos has too little control of its CoP for either.
_SHARES = 1.3, 0.6
_CAUTIOUS_SHARES = 0.9, 0.68
# In units of omega. A faster CoP only chases the recoil of the swing and the gears.
_FASTEST_POLE = 2.1
# The longest steady step in CoM heights, and its least duration as a fraction of T.
_STRIDE = 0.8
_HURRY = 0.9
# At the walking speed v, the swing foot's speed from the hip peaks at _PEAK_SPEED * v, and its
# acceleration at _PEAK_ACCELERATION * v / T. A motor loses torque well before its top speed, and
# the stance hip must hold the torso against the swing.
_PEAK_SPEED = 4.5
_PEAK_ACCELERATION = 20.5
# The largest leg roll and hip yaw in a walk [rad].
_SPREAD = 0.26
_TWIST = 0.52
_TURN_OUT = 0.45
_LIFT = 0.1  # The step height that a knee allows, as a fraction of its speed times its lever and T.
_HIGHEST_STEP = 0.086  # In CoM heights.
_SERVO_CLEARANCE = 0.045  # The least step height on servos, likewise.
_HELD_SHARE = 0.55  # Of the limits, if the arms cannot swing.
_FRICTION = 0.9  # The QP's pyramid then has faces at 0.64. The trial's floor has 0.7.
# These matter most at speed, and were found on robots of 3 to 70 kg.
_TASKS = {
    "force_weight": 2e-5,
    "foot_gain": 540.0,
    "torso_gain": 165.0,
    "torso_weight": 0.09,
    "twist_share": 0.17,
    "spine_weight": 0.035,
    "momentum_weight": 2.3,
    "com_weight": 5.0,
    "cop_weight": 30.0,
    "foot_weight": 0.07,
    "clearance_weight": 1.8,
    "sole_weight": 0.004,
}


def size_gait(
    robot: Robot, settings: Settings, stance: Stance, slowness: float
) -> tuple[dict[str, Any], list[str]]:
    """Return the settings by name, and the robot's limiting factors with that of speed first.

    Steps take `slowness` times the duration that suits the pendulum.
    """
    height = stance.height
    feet = settings.feet
    names = robot.joint_names
    omega = math.sqrt(GRAVITY / height)
    jacobian = sole_jacobian(robot, stance.q)
    leg = np.setdiff1d(robot.legs[LEFT], robot.legs[RIGHT])  # A waist joint swings neither leg.
    # At the second speed, a joint's damping takes all of its torque.
    speeds = np.minimum(robot.model.velocityLimit[6:], robot.effort_limit / (robot.damping + 1e-9))
    hip, roll, yaw = (int(leg[np.abs(jacobian[row, leg]).argmax()]) for row in (0, 1, 5))
    lever = abs(jacobian[0, hip])
    inertia = mass_matrix(robot, stance.q)[6 + hip, 6 + hip]
    foot_speed = speeds[hip] * lever
    foot_acceleration = robot.effort_limit[hip] * lever / inertia
    knee = stance.leg.knee
    lift_rate = _LIFT * speeds[knee] * abs(jacobian[2, knee])
    duration = round(_STEP_TIME * slowness / omega, 2)
    if robot.servos is not None:
        duration = max(duration, round(slowness * _SERVO_CLEARANCE * height / lift_rate, 2))
    cautious = robot.line_feet or robot.servos is not None
    slow, sideways = _CAUTIOUS_SHARES if cautious else _SHARES
    bounds = {
        f'the speed of "{names[hip]}"': foot_speed / _PEAK_SPEED,
        f'the torque of "{names[hip]}"': foot_acceleration * duration / _PEAK_ACCELERATION,
        "the length of the legs": _STRIDE * height / (_HURRY * duration),
    }
    binding = min(bounds, key=lambda name: bounds[name])
    speed = bounds[binding]
    heel, weaknesses = _strength(robot, settings, stance)

    model = robot.model
    position = stance.q[7:]
    down = position - model.lowerPositionLimit[7:]
    up = model.upperPositionLimit[7:] - position
    outward = (up if jacobian[1, roll] > 0 else down)[roll]
    ankle = leg[-2:][np.abs(jacobian[3, leg[-2:]]).argmax()]
    rolling = math.inf if robot.line_feet else max(down[ankle], up[ankle])
    spread = min(outward, rolling, _SPREAD)
    twist = min(down[yaw], up[yaw], _TWIST)
    # The soles touch at this width.
    closest = feet.width * {"none": 1, "inner": 0, "outer": 2}[feet.edge]
    width = min(stance.width, max(closest + 0.195 * height, 0.72 * stance.width))
    width = stance.width if robot.line_feet else width
    narrowest = min(closest + 0.08 * height, width)
    stepping_out = stance.width + 1.75 * lever * spread - max(sideways * width, narrowest)
    knee_lift = lift_rate * duration
    values = {
        "gait.com_height": height,
        "gait.half_step": max(0.8 * speed * duration / 2, 0.005),
        "gait.step_duration": duration,
        "gait.longest_step": _STRIDE * height,
        "gait.slow_share": slow,
        "gait.sideways_share": sideways,
        "gait.step_width": width,
        "gait.step_height": min(max(knee_lift, 0.035 * height), _HIGHEST_STEP * height),
        "gait.turn_out": min(min(down[yaw], up[yaw]) / twist - 1, _TURN_OUT),
        "feet.friction": _FRICTION,
        "gait.briskness": 0.9,
        "gait.landing_speed": 0.12 * omega * height,
        "gait.double_support": max(0.06 * duration, 0.02),
        "limits.forward_speed": speed,
        "limits.backward_speed": speed,
        "limits.sideways_speed": min(0.6 * speed, stepping_out / (2 * sideways * duration)),
        "limits.turn_rate": min(0.4 * speeds[yaw], 1.4 * twist / (sideways * duration)),
        "limits.acceleration": min(
            speed * omega / 3.8, 0.2 * omega * omega * feet.tread_length + 0.2
        ),
        "limits.turn_acceleration": 0.2 * omega**2,
        "limits.step_forward": height,
        "limits.step_backward": 0.92 * height,
        "limits.min_width": narrowest,
        "limits.max_width": stance.width + 3.3 * lever * min(outward, _SPREAD),
        "limits.swing_speed": min(0.75 * foot_speed, 1.18 * omega * height),
        "limits.swing_acceleration": min(1.18 * foot_acceleration, 8.3 * GRAVITY),
        "limits.heel_share": heel,
        "limits.min_step_duration": max(0.27 * duration, 0.1),
    }
    values |= _gains(robot, height)
    if robot.arms:
        values["limits.held_share"] = _HELD_SHARE
    if robot.servos is not None:
        weak_knees = knee_lift < _HIGHEST_STEP * height
        values |= servo_settings(robot, settings.motors, values, weak_knees)
    rounded: dict[str, Any] = {name: within_range(name, value) for name, value in values.items()}
    rounded |= {"estimator.learning": "always", "limits.shared": True, "gait.heel_off": True}
    return rounded, [f"{binding} limits the speed", *weaknesses]


def _strength(robot: Robot, settings: Settings, stance: Stance) -> tuple[float, list[str]]:
    """Return the fraction of the heel that the knee can load, and notes on weak joints."""
    names = robot.joint_names
    on_the_toe = robot.mass * GRAVITY * settings.feet.length / 2
    spare = (1 - stance.knee_load) * robot.effort_limit[stance.leg.knee]
    heel = min(max(spare / on_the_toe - 0.3, 0.1), 1.0)
    found = []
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
    """Scale the tuned gains. The time that a robot takes to fall grows as sqrt(size)."""
    size = height / _TUNED_HEIGHT
    tuned = Settings()
    pace = math.sqrt(size)
    values = {
        "robot.scale": size,
        "planner.max_pole": _FASTEST_POLE * math.sqrt(GRAVITY / height),
        "lateral.period": max(tuned.lateral.period * pace, 0.01),
        "lateral.velocity_weight": tuned.lateral.velocity_weight * size,
        "motors.leak": tuned.motors.leak / pace,
        "motors.swing_rate": tuned.motors.swing_rate / pace,
    }
    tasks = tuned.tsid.model_copy(update=_TASKS)
    values |= {f"tsid.{name}": value for name, value in _TASKS.items()}
    values["tsid.force_weight"] = tasks.force_weight * (_TUNED_MASS / robot.mass) ** 2
    for name in ("height_gain", "foot_gain", "torso_gain", "posture_gain", "contact_gain"):
        values[f"tsid.{name}"] = getattr(tasks, name) / size
    for name in ("torso", "spine", "momentum", "sole", "posture"):
        values[f"tsid.{name}_weight"] = getattr(tasks, f"{name}_weight") * size**2
    return values
