"""All that one bag shows of its robot."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.bags.run import Run
from hlipm_controller.errors import InputError
from hlipm_controller.identification import backlash, delay, imu
from hlipm_controller.identification.dynamics import Fit, Regression, priors
from hlipm_controller.identification.estimate import Estimate
from hlipm_controller.identification.prediction import torque_error
from hlipm_controller.identification.rigid_body import RigidBody
from hlipm_controller.identification.samples import Samples, resample, take_samples
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array
from hlipm_controller.simulation.hardware.drivetrain import TYPICAL_BACKLASH

_SIGMAS = 2.0
_NEEDS_STEPS = "a walk of ten seconds or more"
_NEEDS_SIGNALS = "an IMU, and efforts in the joint states or pure torque commands"
_NEEDS_MOTION = "that joint moving both ways, at several speeds, in the air or during a walk"
# A figure counts as shown once its uncertainty is below these.
_VAGUE_MASS = 0.15  # Of the mass.
_VAGUE_CENTRE = 0.03  # [m]
_VAGUE_LAG = 0.005  # [s]
_VAGUE_FRICTION, _VAGUE_DAMPING = 0.02, 0.005  # Of the rated torque, and of that per rad/s.
_LEVERS = 0.004  # For the errors of the limbs' own centres, which are not fitted [m].
_UNMODELLED_MASS = 0.015  # A rigid model overrates the mass of a robot on gears by about this.
_SAMPLING = 0.0015  # A reading is the mean over a period, which looks like this much lag [s].
_ANY_TILT = 0.04  # The standard deviation of a mounting that the soles do not show [rad].
_COMMANDED_DELAY = 0.003  # The least uncertainty of a delay that only the motion shows [s].


@dataclass
class Identified:
    """The estimates. Those in a dict are by joint or by axis.

    Attributes:
        figures: By their names in the result.
        lag: The part of the delay that is a first-order lag [s].
        motor_gains: Each motor's real torque over the one that it reports.
        torso_moment: The first moment that the torso needs for the real CoM, in its axes [kg m].
        drivetrain: The scale of the gears' backlash and flex, as in `plant.drivetrain`.
        torque_error: The RMS error of the legs' torques with the robot file as it was [N m].
    """

    figures: dict[str, Estimate | dict[str, Estimate]]
    lag: float = 0.0
    motor_gains: Array | None = None
    torso_moment: Array = field(default_factory=lambda: np.zeros(3))
    drivetrain: float | None = None
    torque_error: float | None = None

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
    found.torque_error = torque_error(run, samples, effort, support)

    mounting, deviation = _mounting_prior(tilts)
    body = RigidBody(robot, samples.with_true_imu(mounting))
    commanded = samples.effort is None
    regression = Regression(body, samples, effort, support)
    if (fit := regression.fit(priors(body, commanded, deviation))) is None:
        return found
    _add_imu(found, body, fit, tilts)
    _add_masses(found, robot, fit)
    _add_friction(found, robot, fit, regression.moves())
    if commanded:
        uncertainty = math.hypot(_SIGMAS * fit.deviation("delay").item(), _COMMANDED_DELAY)
        total = max(fit["delay"].item(), 0.0)
        found.figures["delay_s"] = Estimate.within(total, uncertainty, 0.01, delay.NEEDS)
    else:
        on_links = effort - fit["friction"] * np.tanh(body.speed / 0.05)
        gap = backlash.fit_backlash(body, samples, on_links, support)
        found.figures["backlash_rad"] = gap
        found.drivetrain = _drivetrain(gap, fit)
    return found


def _mounting_prior(tilts: list[Estimate]) -> tuple[Array, float]:
    """Return the IMU's rotation as the soles show it, and its standard deviation [rad].

    The regression starts from it, as the torques alone take a tilt for a shift of the CoM.
    """
    mounting = pin.exp3(np.array([tilt.value or 0.0 for tilt in tilts]))
    shown = [tilt.uncertainty for tilt in tilts if tilt.uncertainty is not None]
    return mounting, max(shown) / _SIGMAS if len(shown) == 2 else _ANY_TILT


def _drivetrain(gap: Estimate, fit: Fit) -> float | None:
    """Weigh the gears' scale as the gyro shows it against that which the torques show."""
    if gap.value is None or gap.uncertainty is None:
        return None
    scales = gap.value / TYPICAL_BACKLASH, fit["drivetrain"].item()
    doubts = gap.uncertainty / TYPICAL_BACKLASH, _SIGMAS * fit.deviation("drivetrain").item()
    return float(np.average(scales, weights=np.power(doubts, -2.0)))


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
        "imu_lag_s": unknown,
        "gyro_bias_radps": axes,
        "accelerometer_bias_mps2": axes,
        "backlash_rad": unknown,
    }


def _add_imu(found: Identified, body: RigidBody, fit: Fit, tilts: list[Estimate]) -> None:
    """Add the IMU's lag, and correct its tilt by what the torques show."""
    force = body.sensed[:, :3].mean(axis=0)
    correction = np.cross(force, fit["accelerometer"]) / (force @ force)
    found.figures["imu_mounting_rad"] = _by_axis(
        [
            tilt if tilt.value is None else replace(tilt, value=tilt.value + more)
            for tilt, more in zip(tilts, correction.tolist(), strict=True)
        ]
    )
    uncertainty = math.hypot(_SIGMAS * fit.deviation("imu_lag").item(), _SAMPLING)
    lag = max(fit["imu_lag"].item(), 0.0)
    found.figures["imu_lag_s"] = Estimate.within(lag, uncertainty, _VAGUE_LAG, _NEEDS_STEPS)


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
