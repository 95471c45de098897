"""Maps motors to joints, and robot variants to models.

The names and numbers are those of g1_description and h1_2_description in Unitree's unitree_ros.
"""

import itertools
import re
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array


def _both(joints: str) -> list[str]:
    return [f"{side}_{joint}_joint" for side in ("left", "right") for joint in joints.split()]


_ARMS = _both("shoulder_pitch shoulder_roll shoulder_yaw elbow wrist_roll wrist_pitch wrist_yaw")
_G1 = (
    *_both("hip_pitch hip_roll hip_yaw knee ankle_pitch ankle_roll"),
    *(f"waist_{axis}_joint" for axis in ("yaw", "roll", "pitch")),
    *_ARMS,
)
_H1_2 = (*_both("hip_yaw hip_pitch hip_roll knee ankle_pitch ankle_roll"), "torso_joint", *_ARMS)
# Some models of the H1-2 use these names.
_OLDER_NAMES = {"elbow_pitch": "elbow", "elbow_roll": "wrist_roll"}
LEG_SLOTS = 12
_LOCKED_WAIST, _SHORT_ARMS = (13, 14), (13, 14, 20, 21, 27, 28)

# By mode_machine: the model, and the slots that have no motor to drive.
G1_VARIANTS = {
    1: ("g1_23dof", _SHORT_ARMS),
    2: ("g1_29dof", ()),
    3: ("g1_29dof_lock_waist", _LOCKED_WAIST),
    4: ("g1_23dof_rev_1_0", _SHORT_ARMS),
    5: ("g1_29dof_rev_1_0", ()),
    6: ("g1_29dof_lock_waist_rev_1_0", _LOCKED_WAIST),
    10: ("g1_23dof_mode_10", _SHORT_ARMS),
    11: ("g1_29dof_mode_11", ()),
    12: ("g1_29dof_mode_12", _LOCKED_WAIST),
    13: ("g1_29dof_mode_13", ()),
    14: ("g1_29dof_mode_14", _LOCKED_WAIST),
    15: ("g1_29dof_mode_15", ()),
    16: ("g1_29dof_mode_16", _LOCKED_WAIST),
}
_ONLY = "This driver serves only G1 and H1-2, whose motors are in other slots"
_IMPORT = "Make a robot file from it with `hlipm import-robot`"


@dataclass(frozen=True)
class Variant:
    """The robot that a robot file describes.

    Attributes:
        model: The name in its URDF.
        number: The `mode_machine` that it must report. 0 if that is not known, as for H1-2.
        trusted: Whether the user has set that number.
        motors: The name of each slot's joint.
        slots: The slot of each joint of the model.
        held: The slots of the motors that the model takes as fixed at zero.
    """

    model: str
    number: int
    trusted: bool
    motors: tuple[str, ...]
    slots: tuple[int, ...]
    held: tuple[int, ...]

    @property
    def index(self) -> Array | slice:
        """`slots` as the fastest kind of array index."""
        count = len(self.slots)
        return slice(count) if self.slots == tuple(range(count)) else np.array(self.slots)

    def mismatch(self, number: int, alive: Array) -> str:
        """Return why a robot with this number and these live slots is not this variant, or ""."""
        # H2 and R1 have a head in slots 29 and 30. R1's waist has two motors, where G1's has one
        # or three.
        has_head = alive[29:31].any() and not alive[31:].any()
        if has_head or (alive[13] and not alive[14] and alive[15]):
            return f"the robot has the motors of an H2 or an R1. {_ONLY}"
        theirs = G1_VARIANTS.get(number, ("", ()))[0]
        advice = f"Its model is {theirs}.urdf in unitree_ros. {_IMPORT}"
        if not theirs:
            advice = f"If your URDF describes it, set driver.variant={number}"
        wrong = f"the robot is variant {number} (mode_machine), and the robot file is {self.model}"
        if self.trusted:
            return "" if number == self.number else f"{wrong}, set as {self.number}. {advice}"
        # G1 and H1-2 use the same numbers, but only H1-2 has motors in slots 20 and 21 and none in
        # 27 and 28.
        h1_2 = alive[20:22].all() and not alive[27:29].any()
        if self.motors == _H1_2:
            return f"{wrong}. {advice}" if alive[15] and not h1_2 else ""
        if h1_2:
            return (
                f"the robot has the motors of an H1-2, and the robot file is {self.model}. Its "
                f"model is h1_2_handless.urdf in unitree_ros. {_IMPORT}"
            )
        if not self.number and theirs and len(self.slots) == LEG_SLOTS:
            return ""  # The vendor drives every variant with its legs-only model.
        if not self.number:
            return f"{wrong}, which is not known. {advice}, or set driver.variant={number}"
        return "" if number == self.number else f"{wrong}, variant {self.number}. {advice}"


def _sign_of_another_robot(urdf: ElementTree.Element, motors: tuple[str, ...]) -> str:
    """Other robots of the vendor have these joint names too. Locked joints count as well."""
    links = {
        (joint.get("name"), end.tag): end.get("link")
        for joint in urdf.iterfind("joint")
        for end in joint
    }
    for first, second in itertools.pairwise(motors[: LEG_SLOTS + 3]):
        if (link := links.get((second, "child"))) and link == links.get((first, "parent")):
            return f"has {second} before {first}"
    named = re.search(r"(?<![a-z0-9])(h2|r1)(?![0-9])", urdf.get("name", "").lower())
    return f"has {named[1]} in its name" if named else ""


def identify(robot: Robot, number: int = 0) -> Variant:
    """Match the model's joints with the motors. `number` is `driver.variant`."""
    tree = ElementTree.fromstring(robot.urdf)
    model = tree.get("name", "")
    names = list(robot.joint_names)
    for older, newer in _OLDER_NAMES.items():
        names = [name.replace(older, newer) for name in names]
    if not set(_G1[:LEG_SLOTS]) <= set(names):
        raise InputError(
            f'--robot: "{model}" lacks the leg joints of a Unitree G1 or H1-2, such as {_G1[0]}. '
            "Use --robot g1, or a robot file made from the vendor's URDF."
        )
    # A G1's leg starts with the hip's pitch, and an H1-2's with its yaw.
    is_g1 = names.index("left_hip_pitch_joint") < names.index("left_hip_yaw_joint")
    plain = model.split("_with_inspire")[0].replace("_with_hand", "")
    known = next((key for key, (name, _) in G1_VARIANTS.items() if name == plain), 0)
    expected = number or known
    motors = _G1 if is_g1 else _H1_2
    absent = G1_VARIANTS.get(expected, ("", ()))[1] if is_g1 else ()
    driven = {name: slot for slot, name in enumerate(motors) if slot not in absent}
    if sign := _sign_of_another_robot(tree, motors):
        raise InputError(f'--robot: "{model}" {sign}, as an H2 or an R1 does. {_ONLY}.')
    if unknown := [name for name in names if name not in driven]:
        raise InputError(
            "robot.locked_joints: the robot has no motor on rt/lowcmd for these joints of the "
            f"model. Lock them: [{', '.join(unknown)}]"
        )
    carrier = robot.model.frames[robot.imu].parentJoint
    if carrier != (1 if is_g1 or motors[12] not in names else names.index(motors[12]) + 2):
        place = "pelvis (imu_in_pelvis)" if is_g1 else "torso (imu_link)"
        raise InputError(f"robot.imu: the state holds the IMU in the {place}. Name that link.")
    held = tuple(slot for name, slot in driven.items() if name not in names)
    return Variant(
        model, expected, bool(number), motors, tuple(map(driven.__getitem__, names)), held
    )
