"""The robot in MuJoCo, straight from its URDF, with motors, sensors and a gantry."""

import itertools
import math
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import mujoco
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
STEP = 0.001  # [s]
_ARM = "shoulder_pitch shoulder_roll shoulder_yaw elbow wrist_roll wrist_pitch wrist_yaw"
_BALL = 0.005  # [m] at each corner of a sole
_HOOK = 0.25  # [m] above the torso's centre of mass
_UP, _DOWN, _WINCH = 0.12, -0.25, 0.1  # [m] of the rope's end from the hook when standing; [m/s]
_ROPE_RATE, _ROPE_LENGTH = 25.0, 0.5  # [rad/s] and [m]
_NOISE = 1e-4, 0.01, 0.1, 0.003, 0.05  # of q, dq, torque, gyroscope and accelerometer


@dataclass(frozen=True)
class Build:
    """What the URDF does not say. Links and joints are by name.

    Attributes:
        soles: For each foot's link, the sole's centre in it [m].
        sole: Its length and width [m].
    """

    urdf: str
    torso: str
    imu: str
    soles: dict[str, tuple[float, ...]]
    sole: tuple[float, float]
    posture: dict[str, float]
    rotors: dict[str, float]


def _slots(g1: bool) -> list[str]:
    hip = "hip_pitch hip_roll hip_yaw" if g1 else "hip_yaw hip_pitch hip_roll"
    legs, arms = (
        [f"{side}_{part}" for side in ("left", "right") for part in limb.split()]
        for limb in (f"{hip} knee ankle_pitch ankle_roll", _ARM)
    )
    middle = ["waist_yaw", "waist_roll", "waist_pitch"] if g1 else ["torso"]
    return [f"{name}_joint" for name in (*legs, *middle, *arms)]


def _compile(build: Build) -> tuple[Any, dict[int, str]]:
    """The model, and the joint in each slot that has one."""
    urdf = ElementTree.fromstring(build.urdf)
    for parent in (urdf, *urdf.findall("link")):
        for child in [each for each in parent if each.tag in ("visual", "collision", "mujoco")]:
            parent.remove(child)
    joints = {joint.get("name"): joint for joint in urdf.findall("joint")}
    slots, motors = _slots(g1="torso_joint" not in joints), {}
    for name, joint in joints.items():
        if name in slots and joint.get("type") == "revolute":
            motors[slots.index(name)] = name
        else:
            joint.set("type", "fixed")
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(urdf, encoding="unicode"))
    spec.compiler.fusestatic = spec.compiler.discardvisual = False
    spec.option.timestep, spec.option.integrator = STEP, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
    spec.worldbody.first_body().add_freejoint()
    contact = {"solref": [0.005, 1], "friction": [0.8, 0, 0], "density": 0}
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **contact)
    for (link, centre), x, y in itertools.product(build.soles.items(), (-0.5, 0.5), (-0.5, 0.5)):
        corner = np.add(centre, (x * build.sole[0], y * build.sole[1], _BALL))
        spec.body(link).add_geom(pos=corner, size=[_BALL, 0, 0], conaffinity=0, **contact)
    spec.body(build.imu).add_site(name="imu")
    for kind in ("FRAMEQUAT", "GYRO", "ACCELEROMETER"):
        sensor = getattr(mujoco.mjtSensor, f"mjSENS_{kind}")
        spec.add_sensor(type=sensor, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="imu")
    for name in motors.values():
        limit = float(joints[name].findall("limit")[0].attrib["effort"])
        spec.add_actuator(
            target=name,
            trntype=mujoco.mjtTrn.mjTRN_JOINT,
            biastype=mujoco.mjtBias.mjBIAS_AFFINE,
            forcerange=[-limit, limit],
        )
    model = spec.compile()
    for name in motors.values():  # friction as in the vendor's simulator
        joint = model.joint(name)
        joint.armature, joint.damping, joint.frictionloss = build.rotors.get(name, 0.01), 0.05, 0.2
    return model, motors


class Body:
    """It starts in its standing posture, on a rope that holds its feet off the floor.

    Attributes:
        joints: The joint in each slot that has a motor.
        lowered: Whether the rope is paid out, or being so. It still catches a fall.
        rope: The share of the weight that the rope carries.
    """

    def __init__(self, build: Build, seed: int) -> None:
        self._model, self.joints = _compile(build)
        model, self._random = self._model, np.random.default_rng(seed)
        self._data = data = mujoco.MjData(model)
        self._slots, self._torso = np.array(list(self.joints)), data.body(build.torso)
        self._q = np.array([model.joint(name).qposadr[0] for name in self.joints.values()])
        self.posture = np.array([build.posture.get(name, 0.0) for name in self.joints.values()])
        data.qpos[self._q] = self.posture
        mujoco.mj_forward(model, data)
        data.qpos[2] += _BALL - data.geom_xpos[1:, 2].min() + _UP
        mujoco.mj_forward(model, data)
        self._anchor = self._torso.xipos + np.array([0, 0, _HOOK])
        self._standing, self._mass = self._anchor[2] - _UP, float(model.body_mass.sum())
        self._twist, self.lowered, self.rope = np.zeros(6), False, 1.0

    def obey(self, command: Array) -> None:
        """Each motor gives tau + kp (q* - q) + kd (dq* - dq), until the next command."""
        q, dq, tau, kp, kd = command[self._slots].T
        self._data.ctrl[:] = tau + kp * q + kd * dq
        self._model.actuator_biasprm[:, 1], self._model.actuator_biasprm[:, 2] = -kp, -kd

    def advance(self, steps: int) -> None:
        """Let this many milliseconds pass."""
        goal, most = self._standing + (_DOWN if self.lowered else _UP), _WINCH * STEP * steps
        self._anchor[2] += min(max(goal - self._anchor[2], -most), most)
        self._pull()
        mujoco.mj_step(self._model, self._data, steps)

    def sense(self, motors: Array) -> list[float]:
        """Write q, dq and the torque into the slots' floats, and return the IMU's readings."""
        data, count = self._data, len(self._q)
        noise = self._random.standard_normal((3, count + 2))
        motors[self._slots, 1] = data.qpos[self._q] + _NOISE[0] * noise[0, :count]
        motors[self._slots, 2] = data.qvel[self._q - 1] + _NOISE[1] * noise[1, :count]
        motors[self._slots, 4] = data.actuator_force + _NOISE[2] * noise[2, :count]
        imu = data.sensordata.copy()
        imu[4:] += (_NOISE[3:] * noise[:, count:]).T.ravel()
        return list(imu.tolist())

    def truth(self) -> dict[str, float]:
        """Where the pelvis is, how fast it moves, and how far the torso is from upright."""
        x, y, z, w, i, j, k = self._data.qpos[:7].tolist()
        return {
            "x": x,
            "y": y,
            "z": z,
            "yaw": math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k)),
            "speed": math.hypot(*self._data.qvel[:2]),
            "tilt": math.acos(min(max(self._torso.xmat[8], -1.0), 1.0)),
            "rope": self.rope,
        }

    def _pull(self) -> None:
        torso, anchor, mass = self._torso, self._anchor, self._mass
        lever = _HOOK * torso.xmat[2::3]
        hook = torso.xipos + lever
        if hook[2] > anchor[2]:  # the gantry rolls along
            anchor[:2], self.rope, torso.xfrc_applied = hook[:2], 0.0, 0.0
            return
        body = mujoco.mjtObj.mjOBJ_BODY
        mujoco.mj_objectVelocity(self._model, self._data, body, torso.id, self._twist, 0)
        spin, velocity = self._twist[:3], self._twist[3:]
        pull = mass * _ROPE_RATE * (_ROPE_RATE * (anchor[2] - hook[2]) - velocity[2])
        tension = max(float(pull), 0.0)
        self.rope = tension / (9.81 * mass)
        steadying = min(self.rope, 1.0) * mass  # a hand on the robot, as it would swing for long
        force = tension * (anchor - hook) / _ROPE_LENGTH - 4.0 * steadying * velocity
        force[2] = tension
        mujoco.mju_cross(torso.xfrc_applied[3:], lever, force)
        torso.xfrc_applied[3:] -= 0.3 * steadying * spin
        torso.xfrc_applied[:3] = force
