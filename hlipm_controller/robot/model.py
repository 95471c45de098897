"""A robot: a URDF, and the frames and posture that its robot file names."""

import difflib
from collections.abc import Collection, Iterable

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.couplings import Couplings
from hlipm_controller.robot.hanging_arms import lower_arm
from hlipm_controller.robot.servos import ServoGains, servo_gains
from hlipm_controller.robot.swinging import swing_ranges
from hlipm_controller.robot.urdf.model import build_model, joint_names, read_urdf
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.robot import FeetSettings, RobotSettings
from hlipm_controller.signals import LEFT, RIGHT, SIDE_NAMES, Array


class Robot:
    """The model that the controller, the plants and the analysis share.

    Attributes:
        urdf: The URDF's text.
        model: The Pinocchio model, with a free flyer as root and the rotor inertia as armature.
        joint_names: The moving joints as the URDF names them; joint i has q[7 + i] and v[6 + i].
        friction: Each joint's dry friction, as the robot file declares it [N m].
        damping: Each joint's viscous damping, as the robot file declares it [N m s/rad].
        servos: The gains of position servos, or None for other motors.
        soles: Frame of each side's sole: at its centre, x forward, z up.
        treads: Frame of each side's support area: the sole, or a part (`feet.edge`, `loaded`).
        ankles: Indices of the joints that move only a foot.
        corners: The corners of a sole in its frame, shape (4, 3).
        torso: A frame on the torso that is aligned with the world in the standing posture.
        pelvis: Such a frame on the root link.
        imu: The IMU's frame.
        imu_mounting: The rotation from that frame to the real IMU's axes, if there is one.
        wrench_frames: The frame in which each side's wrench is measured.
        upright: Rotation of the root link when the robot stands and faces +x.
        posture: The robot file's joint positions.
        legs: Indices of the joints between the root link and each sole.
        spine: Indices of the joints between the root link and the torso.
        upper_joints: The index of each joint outside the legs, by name.
        hands: Frame of each hand that the robot file names.
        arms: Indices of the joints that move only that hand's arm.
        swinging: The range of each joint that swings against the legs [rad], by its index.
        load_bearing: Indices of the legs and the spine, without which the robot cannot stand.
        balancing: Those, and the swinging joints. The others hold a posture.
    """

    def __init__(self, settings: Settings, urdf: str | None = None) -> None:
        """Load `robot.urdf`, or the URDF text given, as from `robot_description`."""
        robot = settings.robot
        feet = settings.feet
        if urdf is None and not robot.urdf:
            raise InputError("robot.urdf is empty. Name a URDF, or use `hlipm import-robot`.")
        self._source = "robot_description" if urdf is not None else robot.urdf
        self.urdf = read_urdf(robot.urdf, robot.xacro_args) if urdf is None else urdf
        self.model, self.warnings = build_model(self.urdf, self._source, robot)
        model = self.model
        self.joint_names = joint_names(model)
        self._locked = robot.locked_joints
        rotors = self._per_joint(
            robot.rotor_joints, robot.rotor_inertias, "rotor", robot.rotor_inertia
        )
        model.armature = np.r_[np.zeros(6), rotors]
        self.friction, self.damping = (
            self._per_joint(robot.friction_joints if values else (), values, "friction", 0.0)
            for values in (robot.joint_friction, robot.joint_damping)
        )
        self.has_friction = bool(self.friction.any() or self.damping.any())
        self.servos: ServoGains | None = None
        if settings.motors.interface == "position":
            self.servos = servo_gains(settings.motors, self.joint_names)
        self.effort_limit: Array = model.effortLimit[6:].copy()
        self.root_link: str = next(f.name for f in model.frames if f.type == pin.FrameType.BODY)
        if robot.extra_mass or robot.torso_shift:
            self._correct_torso(robot)
        self.mass: float = pin.computeTotalMass(model)
        self.imu_mounting: Array | None = None
        if robot.imu_mounting:
            self.imu_mounting = pin.exp3(np.array(robot.imu_mounting))

        self.soles = {
            LEFT: self._attach("left sole", self._link(feet.left, "feet.left"), feet.left_offset),
            RIGHT: self._attach(
                "right sole", self._link(feet.right, "feet.right"), feet.right_offset
            ),
        }
        x = feet.length / 2
        y = feet.width / 2
        self.corners: Array = np.array([[x, y, 0], [x, -y, 0], [-x, -y, 0], [-x, y, 0]], float)
        self.legs = {side: self._chain(frame) for side, frame in self.soles.items()}
        self.line_feet = feet.edge != "none"
        self.couplings = Couplings(self.urdf, robot.coupled_joints, self.joint_names)
        self._check_legs(feet)
        count = 1 if self.line_feet else 2
        self.ankles = [joint for leg in self.legs.values() for joint in leg[-count:]]
        self.treads = dict(self.soles)
        for side, sole in self.soles.items():
            if any(centre := feet.tread_centre(side)):
                self.treads[side] = self._attach(f"tread {side}", sole, (*centre, *[0.0] * 4))
        self.imu = self._link(robot.imu or self.root_link, "robot.imu")
        self.wrench_frames = dict(self.soles)
        for side, key in ((LEFT, "left_sensor"), (RIGHT, "right_sensor")):
            if getattr(feet, key):
                self.wrench_frames[side] = self._link(getattr(feet, key), f"feet.{key}")

        posture = self._per_joint(robot.posture_joints, robot.posture, "posture", 0.0)
        self.posture: Array = posture.clip(
            model.lowerPositionLimit[7:], model.upperPositionLimit[7:]
        )

        torso = self._link(robot.torso or self.root_link, "robot.torso")
        self.spine = self._chain(torso)
        data = model.createData()
        pin.framesForwardKinematics(model, data, np.r_[0, 0, 0, 0, 0, 0, 1.0, self.posture])
        left, right = (data.oMf[self.soles[side]].rotation for side in (LEFT, RIGHT))
        self.upright: Array = (left @ pin.exp3(pin.log3(left.T @ right) / 2)).T
        aligned = pin.rpy.matrixToRpy((self.upright @ data.oMf[torso].rotation).T)
        self.torso = self._attach("upright torso", torso, (0.0, 0.0, 0.0, *aligned))
        root = self._link(self.root_link, "robot.urdf")
        aligned = pin.rpy.matrixToRpy(self.upright.T)
        self.pelvis = self._attach("upright pelvis", root, (0.0, 0.0, 0.0, *aligned))

        in_legs = {*self.legs[LEFT], *self.legs[RIGHT]}
        self.upper_joints = {n: i for i, n in enumerate(self.joint_names) if i not in in_legs}
        self.hands = {
            side: self._link(link, f"hands.{name}")
            for side, name in SIDE_NAMES.items()
            if (link := getattr(settings.hands, name))
        }
        self.arms = {side: self._arm(side, in_legs) for side in self.hands}
        if settings.hands.hang:
            self._lower_arms(robot.posture_joints)
        self.swinging: dict[int, float] = {}
        if settings.tsid.momentum_weight and settings.planner.switches_on_contact:
            waist = [joint for joint in self.spine if joint not in in_legs]
            self.swinging = swing_ranges(model, self.upright_pose(), self.arms.values(), waist)
        self.load_bearing = sorted({*in_legs, *self.spine})
        self.balancing = sorted({*self.load_bearing, *self.swinging})

    def _correct_torso(self, robot: RobotSettings) -> None:
        link = self._link(robot.torso or self.root_link, "robot.torso")
        joint = self.model.frames[link].parentJoint
        body = self.model.inertias[joint]
        if (mass := body.mass + robot.extra_mass) < 0.1 * body.mass:
            raise InputError(
                f"robot.extra_mass: the torso weighs only {body.mass:.3g} kg. Correct the masses "
                "in the URDF."
            )
        lever = body.lever + (robot.torso_shift or 0.0)
        self.model.inertias[joint] = pin.Inertia(mass, lever, body.inertia)

    def upright_pose(self) -> Array:
        """Return the configuration with `posture`, upright at the origin."""
        return np.asarray(np.r_[0, 0, 0, pin.Quaternion(self.upright).coeffs(), self.posture])

    def _lower_arms(self, posed: Collection[str]) -> None:
        free = [joint for name, joint in self.upper_joints.items() if name not in posed]
        q = self.upright_pose()
        for side, arm in self.arms.items():
            q = lower_arm(self.model, q, arm, side, free)
        self.posture = q[7:]

    def _arm(self, side: int, in_legs: set[int]) -> list[int]:
        other = self._chain(self.hands[-side]) if -side in self.hands else []
        shared = {*in_legs, *self.spine, *other}
        if arm := [joint for joint in self._chain(self.hands[side]) if joint not in shared]:
            return arm
        raise InputError(
            f'hands.{SIDE_NAMES[side]}: "{self.model.frames[self.hands[side]].name}" has no arm of '
            "its own that moves it. Name the link at the end of an arm, or leave this empty."
        )

    def _check_legs(self, feet: FeetSettings) -> None:
        for side, name in ((LEFT, "left"), (RIGHT, "right")):
            leg = set(self.legs[side]) - set(self.legs[-side])
            own = len(leg) - sum({*pair[:2]} <= leg for pair in self.couplings.pairs)
            if own < 6 - self.line_feet:
                raise InputError(
                    f'feet.{name}: the leg of "{getattr(feet, name)}" has {own} joints of its own '
                    "that move freely, and needs 6 to place a flat foot, or 5 with feet.edge set. "
                    "Name the last link of each leg."
                )

    def _per_joint(
        self, names: Iterable[str], values: Iterable[float], kind: str, others: float
    ) -> Array:
        result = np.full(len(self.joint_names), others)
        for name, value in zip(names, values, strict=True):
            if name in self._locked and kind != "posture":  # Its motor's data does no harm.
                continue
            self._check(name, self.joint_names, f"robot.{kind}_joints", "moving joint")
            result[self.joint_names.index(name)] = value
        return result

    def _link(self, name: str, setting: str) -> int:
        links = [f.name for f in self.model.frames if f.type == pin.FrameType.BODY]
        self._check(name, links, setting, "link")
        return int(self.model.getFrameId(name, pin.FrameType.BODY))

    def _check(self, name: str, names: list[str], setting: str, kind: str) -> None:
        if name not in names:
            nearest = difflib.get_close_matches(name, names, 1, cutoff=0.0)
            advice = "".join(f' Did you mean "{other}"?' for other in nearest)
            raise InputError(f'{setting}: no {kind} "{name}" in {self._source}.{advice}')

    def _attach(self, name: str, link: int, offset: Iterable[float]) -> int:
        values = np.array(tuple(offset) or (0.0,) * 6)
        parent = self.model.frames[link]
        placement = parent.placement * pin.SE3(pin.rpy.rpyToMatrix(values[3:]), values[:3])
        frame = pin.Frame(name, parent.parentJoint, link, placement, pin.FrameType.OP_FRAME)
        return int(self.model.addFrame(frame))

    def _chain(self, frame: int) -> list[int]:
        joints = self.model.supports[self.model.frames[frame].parentJoint]
        return [joint - 2 for joint in joints if joint >= 2]
