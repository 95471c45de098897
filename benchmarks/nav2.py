"""A follower with Nav2's kind of commands takes a robot along a path, judged by the plant's truth.

python -m benchmarks.nav2 [--robot g1] [--realistic] [--localised] [--stand 5] [--seeds 5]
"""

import argparse
import cmath
import math
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hlipm_controller.options import REALISTIC
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Support, Vector3
from hlipm_controller.simulation.direct import Frame, walk
from hlipm_controller.wire.footprint_odometry import FootprintOdometryEncoder
from hlipm_controller.wire.messages import Decoder
from hlipm_controller.wire.odometry import OdometryEncoder

PATH = (0j, 4 + 0j, 4 + 3j, 7 + 3j)  # 10 m, with a right angle to the left and one to the right.
TOLERANCE = 0.15  # [m]
_PERIOD = 0.05  # [s]
_JERK = 0.1, 0.05, 0.15  # Standard deviation of the noise on each command [m/s, m/s, rad/s].
_SPACING = 0.01  # Distance between the points of the path [m].
_LOOKAHEAD = 0.8  # The distance to the point pursued, as a time at the planned speed [s].
_CORNER_SPEED, _BRAKING = 0.15, 0.12  # [m/s], [m/s^2]
_LAG = 0.4  # The follower steers from where the measured twist leads in this time [s].
_YAW_GAIN, _TURN_RATE = 1.2, 0.6  # [1/s], [rad/s]
_ARRIVED = 0.06  # [m]
_FIX_PERIOD, _FIX_NOISE = 1.0, 0.01  # Of the localisation [s], and its deviation [m, rad].


class Follower:
    """Holonomic pure pursuit at 20 Hz with noisy commands. It reads odom/base_footprint.

    If it is `localised`, it also gets map -> odom, made from the truth with noise.

    Attributes:
        errors: The true distance of the point between the feet from the path [m].
        tracking: The largest distance from the path by the follower's own knowledge [m].
        drift: The distance of the last odometry from the truth [m].
    """

    def __init__(
        self,
        robot: Robot,
        settings: Settings,
        corners: Sequence[complex],
        speed: float,
        localised: bool,
        stand: float,
    ) -> None:
        self._odom = OdometryEncoder(robot, settings)
        self._footprint = FootprintOdometryEncoder(robot, settings)
        self._decoder = Decoder(robot.joint_names)
        self._random = np.random.default_rng(settings.plant.seed)
        legs = [np.linspace(a, b, round(abs(b - a) / _SPACING)) for a, b in pairwise(corners)]
        self._path = np.concatenate(legs)
        to_corner = np.abs(self._path[:, None] - np.array(corners[1:])).min(axis=1)
        to_corner = np.maximum(to_corner - _CORNER_SPEED * _LOOKAHEAD, 0.0)
        self._speeds = np.minimum(speed, np.sqrt(_CORNER_SPEED**2 + 2 * _BRAKING * to_corner))
        self._due = stand
        self._passed = 0
        self._true = 0j
        self._true_yaw = 0.0
        self._next_fix = stand if localised else math.inf
        self._shift = 0j
        self._rotation = 1 + 0j
        self.tracking = 0.0
        self.arrived = False
        self.errors: list[float] = []
        self.drift = 0.0

    @property
    def miss(self) -> float:
        """The true distance from the end of the path [m]."""
        return abs(self._true - self._path[-1])

    def __call__(self, frame: Frame) -> None:
        if (truth := frame.truth) is not None:
            self._true = (complex(*truth.left_foot[:2]) + complex(*truth.right_foot[:2])) / 2
            self._true_yaw = truth.yaw
            self.errors.append(float(np.abs(self._path - self._true).min()))
        if frame.state is None or frame.base is None:
            return
        raw = self._footprint(frame.state, frame.base, self._odom(frame.state, frame.base))
        odometry = self._decoder.base(raw)
        place = complex(*odometry.pose[:2])
        self.drift = abs(place - self._true)
        if self.arrived and frame.state.support == Support.STANDING:
            raise KeyboardInterrupt
        if frame.time >= self._due:
            self._due += _PERIOD
            facing = complex(odometry.pose[6], odometry.pose[5]) ** 2
            if frame.time >= self._next_fix:
                self._localise(place, facing)
            place = self._shift + self._rotation * place
            facing *= self._rotation
            self.tracking = max(self.tracking, float(np.abs(self._path - place).min()))
            place += _LAG * complex(*odometry.twist[:2]) * facing
            frame.walker.pilot.receive_velocity(frame.time, self._command(place, facing))

    def _localise(self, place: complex, facing: complex) -> None:
        self._next_fix += _FIX_PERIOD
        x, y, yaw = self._random.normal(0.0, _FIX_NOISE, 3)
        self._rotation = cmath.rect(1.0, self._true_yaw + yaw) / facing
        self._shift = self._true + complex(x, y) - self._rotation * place

    def _command(self, place: complex, facing: complex) -> Vector3:
        path = self._path
        self.arrived |= abs(path[-1] - place) < _ARRIVED
        if self.arrived:
            return REST
        self._passed += int(np.abs(path[self._passed :] - place).argmin())
        nearest = self._passed
        ahead = min(nearest + round(_LOOKAHEAD * self._speeds[nearest] / _SPACING), len(path) - 1)
        bearing = cmath.phase((path[ahead] - place) / facing)
        heading_error = cmath.phase((path[ahead] - path[min(nearest, ahead - 1)]) / facing)
        speed = max(self._speeds[nearest] * math.cos(heading_error) ** 2, _CORNER_SPEED)
        velocity = cmath.rect(speed, bearing)
        turn = np.clip(_YAW_GAIN * heading_error, -_TURN_RATE, _TURN_RATE)
        vx, vy, wz = self._random.normal((velocity.real, velocity.imag, turn), _JERK).tolist()
        return vx, vy, wz


def follow(
    robot: str,
    overrides: dict[str, Any],
    corners: Sequence[complex] = PATH,
    speed: float = 0.5,
    localised: bool = False,
    stand: float = 0.0,
) -> tuple[Follower, dict[str, Any]]:
    """Stand for `stand` seconds, then walk the path. Return the follower and the run's summary."""
    world = {"plant.sensor_noise": 1, "run.duration": 90}
    settings = load_settings(robot, "stand", world | overrides)
    model = Robot(settings)
    follower = Follower(model, settings, corners, speed, localised, stand)
    return follower, walk(settings, [follower], model)


def judge(given: argparse.Namespace, plant: str, seed: int) -> tuple[bool, str]:
    world = {"plant.kind": plant, "plant.seed": seed} | (REALISTIC if given.realistic else {})
    follower, summary = follow(given.robot, world, PATH, given.speed, given.localised, given.stand)
    worst = max(follower.errors)
    stands = follower.arrived and summary["outcome"] == "interrupted"
    passed = stands and max(worst, follower.miss) < TOLERANCE
    return passed, (
        f"{'ok  ' if passed else 'FAIL'} {given.robot} {plant:<10}seed {seed}: "
        f"{summary['sim_time_s']:.1f} s, at most {worst:.3f} m off the path "
        f"({follower.tracking:.3f} m as it believes), {follower.miss:.3f} m from its end, "
        f"odometry off by {follower.drift:.3f} m"
        + ("" if stands else f", {summary['outcome']} {summary['reason']}")
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", default="g1")
    parser.add_argument("--plants", default="pinocchio,mujoco")
    parser.add_argument("--realistic", action="store_true")
    parser.add_argument("--localised", action="store_true", help="correct odom once a second")
    parser.add_argument("--stand", type=float, default=5.0, help="to learn the gyro's bias [s]")
    parser.add_argument("--speed", type=float, default=0.5, help="on the straights [m/s]")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    failures = 0
    for passed, line in Parallel(given.jobs, return_as="generator")(
        delayed(judge)(given, plant, seed)
        for seed in range(given.seeds)
        for plant in given.plants.split(",")
    ):
        print(line, flush=True)
        failures += not passed
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
