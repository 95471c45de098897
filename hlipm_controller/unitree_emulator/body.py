"""The robot's motors by slot, and the gantry from which it is suspended."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
STEP = 0.001  # [s]
CLEARANCE = 0.12  # Height of the suspended robot's soles above the floor [m].
_ARM = "shoulder_pitch shoulder_roll shoulder_yaw elbow wrist_roll wrist_pitch wrist_yaw"
_HOOK = 0.25  # Height of the hook above the torso's centre of mass [m].
_DOWN = -0.25  # Height of the lowered rope's end above the standing robot's hook [m].
_WINCH = 0.1  # Speed of the winch [m/s].
_ROPE_RATE = 25.0  # Natural frequency of the robot's mass on the elastic rope [rad/s].
_ROPE_STEPS = 2  # The rope's force is held for this many steps.
_ROPE_LENGTH = 0.5  # [m]


class Physics(Protocol):
    """A simulated robot, which starts in its standing posture, `CLEARANCE` above the floor.

    Attributes:
        posture: The standing angle of each joint, in the order of all arrays here [rad].
        pelvis: Position and quaternion (x, y, z, w) of the pelvis.
        speed: Horizontal speed of the pelvis [m/s].
    """

    posture: dict[str, float]
    mass: float

    @property
    def pelvis(self) -> Array: ...

    @property
    def speed(self) -> float: ...

    def torso(self) -> tuple[Array, Array, Array, Array]:
        """Return the torso's CoM, up axis, CoM velocity and angular velocity, in world axes."""

    def obey(self, command: Array) -> None:
        """Set the motor command, as rows of q, dq, tau, kp and kd."""

    def step(self, force: Array, torque: Array) -> None:
        """Advance by `STEP`, with this wrench at the torso's centre of mass, in world axes."""

    def sense(self) -> tuple[Array, list[float]] | None:
        """Return rows of q, dq and torque, and the IMU's quaternion, gyro and accelerometer."""


def _slots(g1: bool) -> list[str]:
    hip = "hip_pitch hip_roll hip_yaw" if g1 else "hip_yaw hip_pitch hip_roll"
    legs, arms = (
        [f"{side}_{part}" for side in ("left", "right") for part in limb.split()]
        for limb in (f"{hip} knee ankle_pitch ankle_roll", _ARM)
    )
    middle = ["waist_yaw", "waist_roll", "waist_pitch"] if g1 else ["torso"]
    return [f"{name}_joint" for name in (*legs, *middle, *arms)]


class Body:
    """The robot on its gantry. It starts suspended, with its feet off the floor.

    Attributes:
        joints: The joint in each slot that has a motor.
        lowered: Whether the rope is lowered, or being lowered. It still catches a fall.
        rope: The fraction of the weight that the rope carries.
    """

    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        names = list(physics.posture)
        # An H1-2's leg begins with its yaw joint, also in a model of the legs alone.
        hips = [name for name in names if "hip" in name]
        slots = _slots(g1=hips[:1] != ["left_hip_yaw_joint"])
        self.joints = {slots.index(name): name for name in names if name in slots}
        self.posture = np.array([physics.posture[name] for name in self.joints.values()])
        self._slots = np.array(list(self.joints))
        self._indices = np.array([names.index(name) for name in self.joints.values()])
        self._anchor = physics.torso()[0] + np.array([0, 0, _HOOK])
        self._standing = self._anchor[2] - CLEARANCE
        self.lowered = False
        self.rope = 1.0
        self._steps = 0
        self._wrench = np.zeros(3), np.zeros(3)

    def obey(self, command: Array) -> None:
        """Make each motor apply tau + kp (q* - q) + kd (dq* - dq) until the next command."""
        rows = np.zeros((5, len(self._physics.posture)))
        rows[:, self._indices] = command[self._slots].T
        self._physics.obey(rows)

    def advance(self, steps: int) -> None:
        """Advance by this many steps of `STEP`."""
        goal = self._standing + (_DOWN if self.lowered else CLEARANCE)
        most = _WINCH * STEP * _ROPE_STEPS
        for _ in range(steps):
            if self._steps % _ROPE_STEPS == 0:
                self._anchor[2] += min(max(goal - self._anchor[2], -most), most)
                self._wrench = self._pull()
            self._physics.step(*self._wrench)
            self._steps += 1

    def sense(self, motors: Array) -> list[float] | None:
        """Write q, dq and the torque into the slots' floats, and return the IMU's readings.

        Returns None while the sensors are silent.
        """
        if (readings := self._physics.sense()) is None:
            return None
        joints, imu = readings
        motors[self._slots[:, None], (1, 2, 4)] = joints.T[self._indices]
        return imu

    def truth(self) -> dict[str, float]:
        """Return the pelvis's pose and speed, the torso's tilt, and the load on the rope."""
        x, y, z, i, j, k, w = self._physics.pelvis.tolist()
        return {
            "x": x,
            "y": y,
            "z": z,
            "yaw": math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k)),
            "speed": self._physics.speed,
            "tilt": math.acos(min(max(self._physics.torso()[1][2], -1.0), 1.0)),
            "rope": self.rope,
        }

    def _pull(self) -> tuple[Array, Array]:
        anchor = self._anchor
        mass = self._physics.mass
        centre, up, velocity, spin = self._physics.torso()
        lever = _HOOK * up
        hook = centre + lever
        if hook[2] > anchor[2]:  # The rope is slack, and the gantry follows the robot.
            anchor[:2] = hook[:2]
            self.rope = 0.0
            return np.zeros(3), np.zeros(3)
        pull = mass * _ROPE_RATE * (_ROPE_RATE * (anchor[2] - hook[2]) - velocity[2])
        tension = max(float(pull), 0.0)
        self.rope = tension / (9.81 * mass)
        # This damping stands for an operator's hand. Without it the robot would keep swinging.
        steadying = min(self.rope, 1.0) * mass
        force = tension * (anchor - hook) / _ROPE_LENGTH - 4.0 * steadying * velocity
        force[2] = tension
        return force, np.cross(lever, force) - 0.3 * steadying * spin
