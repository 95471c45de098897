"""All that one bag shows of its robot."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.bags.run import Run
from hlipm_controller.errors import InputError
from hlipm_controller.identification import backlash, delay, imu
from hlipm_controller.identification.dynamics import Fit, Regression, priors
from hlipm_controller.identification.estimate import Estimate
from hlipm_controller.identification.rigid_body import RigidBody
from hlipm_controller.identification.samples import Samples, resample, take_samples
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

_SIGMAS = 2.0
_NEEDS_STEPS = "a walk of ten seconds or more"
_NEEDS_SIGNALS = "an IMU, and efforts in the joint states or pure torque commands"
_NEEDS_MOTION = "that joint moving both ways, at several speeds, in the air or during a walk"
# A figure counts as shown once its uncertainty is below these.
_VAGUE_MASS = 0.15  # Of the mass.
_VAGUE_CENTRE = 0.03  # [m]
_VAGUE_FRICTION, _VAGUE_DAMPING = 0.02, 0.005  # Of the rated torque, and of that per rad/s.
_LEVERS = 0.004  # For the errors of the limbs' own centres, which are not fitted [m].
_UNMODELLED_MASS = 0.015  # A rigid model overrates the mass of a robot on gears by about this.
_COMMANDED_DELAY = 0.003  # The least uncertainty of a delay that only the motion shows [s].


@dataclass
class Identified:
    """The estimates. Those in a dict are by joint or by axis.

    Attributes:
        figures: By their names in the result.
        lag: The part of the delay that is a first-order lag [s].
        motor_gains: Each motor's real torque over the one that it reports.
        torso_moment: The first moment that the torso needs for the real CoM, in its axes [kg m].
    """

    figures: dict[str, Estimate | dict[str, Estimate]]
    lag: float = 0.0
    motor_gains: Array | None = None
    torso_moment: Array = field(default_factory=lambda: np.zeros(3))

    def part(self, name: str) -> dict[str, Any]:
        """Return the `value`, the `uncertainty` or the `needs` of every figure."""
        return {
            key: {at: getattr(one, name) for at, one in figure.items()}
            if isinstance(figure, dict)
            else getattr(figure, name)
            for key, figure in self.figures.items()
        }


def identify(run: Run) -> Identified:
    """Estimate what a run shows. Load it with `exact`."""
    samples = take_samples(run)
    if samples.effort is None and not run.commands:
        raise InputError(f"{run.name}: it has neither efforts nor commands. Record both.")
    robot = run.robot
    timing = delay.fit_delay(run, samples)
    effort = _torques(run, samples)
    usable = effort is not None and samples.inertial is not None
    found = Identified(_unknown(robot, _NEEDS_STEPS if usable else _NEEDS_SIGNALS), timing.lag)
    found.figures["delay_s"] = timing.total
    if effort is None or not usable:
        return found
    body = RigidBody(robot, samples)
    support, loaded = body.supports(effort)
    tilts, bias = imu.mounting(body, samples, loaded)
    found.figures["imu_mounting_rad"] = _by_axis(tilts)
    found.figures["accelerometer_bias_mps2"] = _by_axis(
        [
            bias if tilt.needs == imu.NEEDS_TILTING else Estimate(needs=imu.NEEDS_TILTING)
            for tilt in tilts
        ]
    )
    found.figures["gyro_bias_radps"] = _by_axis(imu.gyro_bias(body, samples, loaded))
    commanded = samples.effort is None
    regression = Regression(body, samples, effort, support)
    if (fit := regression.fit(priors(body, commanded))) is None:
        return found
    _add_masses(found, robot, fit)
    _add_friction(found, robot, fit, regression.moves())
    if commanded:
        uncertainty = math.hypot(_SIGMAS * fit.deviation("delay").item(), _COMMANDED_DELAY)
        total = max(fit["delay"].item(), 0.0)
        found.figures["delay_s"] = Estimate.within(total, uncertainty, 0.01, delay.NEEDS)
    else:
        on_links = effort - fit["friction"] * np.tanh(body.speed / 0.05)
        found.figures["backlash_rad"] = backlash.fit_backlash(body, samples, on_links, support)
    return found


def _torques(run: Run, samples: Samples) -> Array | None:
    """Return the smoothed measured torques, or else the commanded ones of pure torque motors."""
    if samples.effort is not None:
        return samples.smooth(samples.effort)
    commands = run.commands
    if run.gains or run.robot.servos or not commands or "effort" not in commands.columns:
        return None
    held = samples.time - commands.period / 2  # A command holds for a period.
    effort, known = resample(commands, run.joint_values(commands, "effort"), held)
    samples.valid[:] &= known
    return samples.smooth(effort)


def _by_axis(estimates: list[Estimate]) -> dict[str, Estimate]:
    return dict(zip("xyz", estimates, strict=True))


def _unknown(robot: Robot, needs: str) -> dict[str, Estimate | dict[str, Estimate]]:
    unknown = Estimate(needs=needs)
    joints = dict.fromkeys(robot.joint_names, unknown)
    axes = dict.fromkeys("xyz", unknown)
    return {
        "delay_s": unknown,
        "mass_kg": unknown,
        "com_offset_m": axes,
        "friction_nm": joints,
        "damping_nms": joints,
        "imu_mounting_rad": axes,
        "gyro_bias_radps": axes,
        "accelerometer_bias_mps2": axes,
        "backlash_rad": unknown,
    }


def _add_masses(found: Identified, robot: Robot, fit: Fit) -> None:
    """Add the mass, and the CoM's offset from the model's, upright and in the standing posture."""
    model = robot.model
    data = model.createData()
    centre = pin.centerOfMass(model, data, robot.upright_pose()).copy()
    joints = range(1, model.njoints)
    masses = np.array([model.inertias[joint].mass for joint in joints])
    levers = np.array([data.oMi[joint].act(model.inertias[joint].lever) for joint in joints])
    levers -= centre
    torso = model.frames[robot.torso].parentJoint
    axes = data.oMi[torso].rotation
    extra, deviation = fit.combination(link_masses=masses, payload=np.ones(1))
    mass = robot.mass + extra
    uncertainty = _SIGMAS * deviation + _UNMODELLED_MASS * mass
    estimate = Estimate.within(mass, uncertainty, _VAGUE_MASS * robot.mass, _NEEDS_STEPS)
    found.figures["mass_kg"] = estimate
    if estimate.value is None:
        return
    moments = [
        fit.combination(link_masses=masses * lever, payload=lever[[torso - 1]], moment=row)
        for lever, row in zip(levers.T, axes, strict=True)
    ]
    offsets = [
        Estimate.within(
            moment / mass,
            math.hypot(_SIGMAS * deviation / mass, _LEVERS),
            _VAGUE_CENTRE,
            _NEEDS_STEPS,
        )
        for moment, deviation in moments
    ]
    found.figures["com_offset_m"] = _by_axis(offsets)
    shown = np.array([offset.value is not None for offset in offsets])
    found.torso_moment = axes.T @ (shown * (np.array(moments)[:, 0] - extra * levers[torso - 1]))
    found.motor_gains = 1 + fit["gain"]


def _add_friction(found: Identified, robot: Robot, fit: Fit, moves: Array) -> None:
    rated = rated_torque(robot)
    for key, name, vague in (
        ("friction_nm", "friction", _VAGUE_FRICTION),
        ("damping_nms", "damping", _VAGUE_DAMPING),
    ):
        limits = vague * rated * moves
        rows = zip(robot.joint_names, fit[name], fit.deviation(name), limits, strict=True)
        found.figures[key] = {
            joint: Estimate.within(max(value, 0.0), _SIGMAS * deviation, most, _NEEDS_MOTION)
            for joint, value, deviation, most in rows
        }
