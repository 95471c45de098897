"""What the robot is."""

from typing import Annotated, Literal

from pydantic import model_validator

from hlipm_controller.settings.sections.base import Floats, Offset, Section, setting, table


class RobotSettings(Section):
    """The robot's model."""

    urdf: str = setting(
        "", "URDF, xacro or MJCF: a path (from this file's folder) or package:// URL."
    )
    xacro_args: tuple[str, ...] = setting((), "Arguments of a xacro file, each as NAME:=VALUE.")
    torso: str = setting("", "Link to keep upright. Empty: the root link.")
    imu: str = setting("", "Link in whose axes the IMU reports. Empty: the root link.")
    posture_joints: tuple[str, ...] = setting((), "Joints whose standing position is not zero.")
    posture: Floats = setting((), "Their positions [rad], with the soles flat and knees bent.")
    rotor_inertia: float = setting(0.02, "Reflected inertia of a motor [kg m^2].", ge=0, le=10)
    rotor_joints: tuple[str, ...] = setting((), "Joints whose motors have another inertia.")
    rotor_inertias: Floats = setting((), "Their reflected inertias [kg m^2], from 0 to 10.")
    friction_joints: tuple[str, ...] = setting(
        (), "Joints whose friction and damping the controller makes up for."
    )
    joint_friction: Floats = setting((), "Their dry friction [N m], from 0 to 100. Empty: none.")
    joint_damping: Floats = setting((), "Their damping [N m s/rad], from 0 to 100. Empty: none.")
    joint_speed: float = setting(
        10.0, "Top speed of a joint for which the model gives none [rad/s].", ge=0.1, le=1000
    )
    locked_joints: tuple[str, ...] = setting((), "Joints to treat as fixed at zero, such as rods.")
    coupled_joints: tuple[str, ...] = setting(
        (), "Mimic joints in the legs. They move with their leaders, where others are fixed."
    )
    mimic_offsets: bool = setting(True, "Fix a mimic joint where its leader puts it, not at zero.")
    scale: float = setting(
        1.0, "Size, as a share of a CoM height of 0.69 m: it scales margins.", ge=0.1, le=3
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
        for argument in self.xacro_args:
            if not all(argument.partition(":=")[:2]):
                raise ValueError(f'xacro_args: "{argument}" is not NAME:=VALUE')
        return self


class FeetSettings(Section):
    """The two rectangular soles."""

    left: str = setting("", "Link of the left foot.")
    right: str = setting("", "Link of the right foot.")
    left_offset: Offset = setting((), "Sole centre (x ahead, z up) in that link: xyz, rpy.")
    right_offset: Offset = setting((), "The same for the right foot. Empty: the link itself.")
    left_sensor: str = setting("", "Link in whose axes the left wrench is given. Empty: the sole.")
    right_sensor: str = setting("", "The same for the right wrench.")
    length: float = setting(0.15, "Sole length [m].", ge=0.01, le=1)
    width: float = setting(0.10, "Sole width [m].", ge=0.01, le=1)
    friction: float = setting(0.7, "Friction that the controller counts on.", ge=0.05, le=2)
    edge: Literal["none", "inner", "outer"] = setting(
        "none", "With no ankle roll, the edge of the sole that it stands on. Steps count from it."
    )
    loaded: Annotated[Floats, table("back", "front", most=1)] = setting(
        (), "What the ankle is strong enough to load, as x from the sole's centre [m]. Empty: all."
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
        """Of the part of a sole that the CoP can be steered over [m]."""
        return self.loaded[1] - self.loaded[0] if self.loaded else self.length

    def tread_centre(self, side: int) -> tuple[float, float]:
        """Of that part, from the centre of the left (1) or right (-1) sole [m]."""
        aside = side * self.width * {"none": 0.0, "inner": -0.5, "outer": 0.5}[self.edge]
        return sum(self.loaded) / 2, aside

    @property
    def tread_width(self) -> float:
        """Of that part [m]."""
        return self.width if self.edge == "none" else 0.002
