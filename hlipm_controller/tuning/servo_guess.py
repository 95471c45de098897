"""What differs in the initial guess when the motors are position servos."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.sections.control import MotorSettings
from hlipm_controller.signals import LEFT
from hlipm_controller.simulation.hardware.model_errors import ADDED_DELAY

_GAINS = ("height_gain", "foot_gain", "torso_gain", "posture_gain", "contact_gain")
_LARGEST_PHASE = 0.27  # A task's natural frequency times the dead time. At 0.38 the legs shake.
_LANDING = 2.0  # The landing speed in step heights per T. A servo does not give way at touchdown.
# The reference leaks at this fraction of the rate at which a servo follows it. At 1, a servo that
# is 40 % stiffer than its setting buzzes.
_LEAK = 0.6
# Servos give the planned forces only roughly. A quick recovery step must neither scuff nor make the
# stance foot slip.
_QUICK_STEPS = {"tsid.clearance_weight": 0.6, "feet.friction": 0.65}
# Nor can they follow the quickest steps. These are factors on the guess.
_SLOWER = {
    "limits.swing_acceleration": 0.72,
    "limits.min_step_duration": 1.33,
    "gait.double_support": 1.65,
    "gait.briskness": 0.78,
}


def servo_settings(
    robot: Robot, motors: MotorSettings, guess: dict[str, float], weak_knees: bool
) -> dict[str, float]:
    """Return the changes to `guess`. With `weak_knees`, their speed limits the step height."""
    assert robot.servos is not None
    # The gains grow as a robot gets smaller, but the dead time does not shrink with it.
    stiffest = (_LARGEST_PHASE / motors.dead_time) ** 2
    values = {f"tsid.{name}": min(guess[f"tsid.{name}"], stiffest) for name in _GAINS}

    gentle = _LANDING * guess["gait.step_height"] / guess["gait.step_duration"]
    values["gait.landing_speed"] = min(guess["gait.landing_speed"], gentle)
    # A servo closes its following error at these rates [1/s].
    rates = robot.servos.kp / (robot.servos.kd + robot.damping + 1e-9)
    rate = float(np.median(rates[robot.legs[LEFT]]))
    values["motors.leak"] = max(guess["motors.leak"], _LEAK * rate)
    values |= {name: factor * guess[name] for name, factor in _SLOWER.items()}
    values["plant.delay"] = max(motors.latency - ADDED_DELAY, 0.0)
    if weak_knees:  # The QP must not rock the whole body to lift a foot in time.
        return values | {"tsid.clearance_weight": guess["tsid.foot_weight"]}
    return values | _QUICK_STEPS
