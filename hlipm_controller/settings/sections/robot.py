"""Settings that describe the robot, its feet and its hands."""

from typing import Annotated, Literal

from pydantic import model_validator

from hlipm_controller.settings.sections.base import Floats, Offset, Section, setting, table


class RobotSettings(Section):
    """The robot's model."""

    urdf: str = setting(
        "", "The URDF, xacro or MJCF model: a path relative to this file, or a package:// URL."
    )
    xacro_args: tuple[str, ...] = setting((), "Arguments of a xacro file, each as NAME:=VALUE.")
    torso: str = setting("", "Link to keep upright. Empty: the root link.")
    imu: str = setting("", "Link in whose axes the IMU reports. Empty: the root link.")
    posture_joints: tuple[str, ...] = setting((), "Joints whose standing position is not zero.")
    posture: Floats = setting(
        (), "Standing positions of `posture_joints`, with flat soles and bent knees [rad]."
    )
    rotor_inertia: float = setting(0.02, "Reflected inertia of a motor [kg m^2].", ge=0, le=10)
    rotor_joints: tuple[str, ...] = setting(
        (), "Joints whose reflected inertia differs from `rotor_inertia`."
    )
    rotor_inertias: Floats = setting(
        (), "Reflected inertias of `rotor_joints`, from 0 to 10 [kg m^2]."
    )
    friction_joints: tuple[str, ...] = setting(
        (), "Joints whose friction and damping the controller compensates."
    )
    joint_friction: Floats = setting(
        (), "Coulomb friction of `friction_joints`, from 0 to 100 [N m]. Empty: none."
    )
    joint_damping: Floats = setting(
        (), "Viscous damping of `friction_joints`, from 0 to 100 [N m s/rad]. Empty: none."
    )
    extra_mass: float = setting(
        0.0, "The real mass less the model's, which is added to the torso [kg].", ge=-100, le=200
    )
    torso_shift: Annotated[Floats, table("x", "y", "z", most=1)] = setting(
        (), "The real CoM of the torso from the model's, in the axes of its joint [m]."
    )
    imu_mounting: Annotated[Floats, table("x", "y", "z", most=1)] = setting(
        (), "The rotation vector by which the real IMU is turned from the link `imu` [rad]."
    )
    joint_speed: float = setting(
        10.0, "Velocity limit of a joint that has none in the model [rad/s].", ge=0.1, le=1000
    )
    locked_joints: tuple[str, ...] = setting((), "Joints to treat as fixed at zero, such as rods.")
    coupled_joints: tuple[str, ...] = setting(
        (), "Mimic joints in the legs that move with their leaders. Other mimic joints are fixed."
    )
    mimic_offsets: bool = setting(
        True,
        "Fix a mimic joint at the position that its leader gives it. If false, fix it at zero.",
    )
    scale: float = setting(
        1.0,
        "Size of the robot relative to one with a CoM height of 0.69 m. Margins scale with it.",
        ge=0.1,
        le=3,
    )

    @model_validator(mode="after")
    def _lists_fit(self) -> "RobotSettings":
        if len(self.posture) != len(self.posture_joints):
            raise ValueError("posture needs one number for each name in posture_joints")
        if len(self.rotor_inertias) != len(self.rotor_joints):
            raise ValueError("rotor_inertias needs one number for each name in rotor_joints")
        if not all(0 <= inertia <= 10 for inertia in self.rotor_inertias):
            raise ValueError("rotor_inertias must be from 0 to 10 kg m^2")
        for name in ("joint_friction", "joint_damping"):
            values = getattr(self, name)
            if len(values) not in (0, len(self.friction_joints)):
                raise ValueError(f"{name} needs one number for each name in friction_joints")
            if not all(0 <= value <= 100 for value in values):
                raise ValueError(f"{name} must be from 0 to 100")
        for name in ("torso_shift", "imu_mounting"):
            if not all(abs(value) <= 0.5 for value in getattr(self, name)):
                raise ValueError(f"{name} must be from -0.5 to 0.5")
        for argument in self.xacro_args:
            if not all(argument.partition(":=")[:2]):
                raise ValueError(f'xacro_args: "{argument}" is not NAME:=VALUE')
        return self


class FeetSettings(Section):
    """The two rectangular soles."""

    left: str = setting("", "Link of the left foot.")
    right: str = setting("", "Link of the right foot.")
    left_offset: Offset = setting(
        (),
        "Pose of the left sole's centre (x forward, z up) in its link, as xyz and rpy. Empty: the"
        " link's origin.",
    )
    right_offset: Offset = setting(
        (), "Pose of the right sole's centre in its link, as xyz and rpy. Empty: the link's origin."
    )
    left_sensor: str = setting("", "Link in whose axes the left wrench is given. Empty: the sole.")
    right_sensor: str = setting(
        "", "Link in whose axes the right wrench is given. Empty: the sole."
    )
    length: float = setting(0.15, "Sole length [m].", ge=0.01, le=1)
    width: float = setting(0.10, "Sole width [m].", ge=0.01, le=1)
    friction: float = setting(
        0.7, "Friction coefficient that the controller assumes.", ge=0.05, le=2
    )
    edge: Literal["none", "inner", "outer"] = setting(
        "none",
        "The edge of the sole on which a robot with no ankle roll stands. Steps are measured from"
        " that edge.",
    )
    loaded: Annotated[Floats, table("back", "front", most=1)] = setting(
        (),
        "CoP range that the ankle is strong enough for: [back, front] from the sole's centre [m]."
        " Empty: the whole sole.",
    )

    @model_validator(mode="after")
    def _lies_in_the_sole(self) -> "FeetSettings":
        if self.loaded and not (
            self.tread_length >= 0.01 and max(map(abs, self.loaded)) <= self.length / 2 + 1e-3
        ):
            raise ValueError("loaded needs back, then front, at least 0.01 m apart, within length")
        return self

    @property
    def tread_length(self) -> float:
        """Length of the support area, the part of a sole in which the CoP can be placed [m]."""
        return self.loaded[1] - self.loaded[0] if self.loaded else self.length

    def tread_centre(self, side: int) -> tuple[float, float]:
        """Return the support area's offset from the centre of the LEFT or RIGHT sole [m]."""
        y = side * self.width * {"none": 0.0, "inner": -0.5, "outer": 0.5}[self.edge]
        return sum(self.loaded) / 2, y

    @property
    def tread_width(self) -> float:
        """Width of the support area [m]."""
        return self.width if self.edge == "none" else 0.002


class HandSettings(Section):
    """The hands, and the joints outside the legs."""

    left: str = setting("", "Link of the left hand, whose frame follows a target. Empty: none.")
    right: str = setting("", "Link of the right hand. Empty: none.")
    hang: bool = setting(
        False, "Lower an arm that sticks out, by a shoulder joint that is not in the posture."
    )
    joint_speed: float = setting(
        4.0,
        "Largest speed of a commanded joint outside the legs [rad/s]. A jump of its target is "
        "followed at half of this.",
        ge=0.05,
        le=20,
    )
