"""What the robot is."""

from pydantic import model_validator

from hlipm_controller.settings.sections.base import Floats, Offset, Section, setting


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
    joint_speed: float = setting(
        10.0, "Top speed of a joint for which the model gives none [rad/s].", ge=0.1, le=1000
    )
    locked_joints: tuple[str, ...] = setting((), "Joints to treat as fixed at zero, such as rods.")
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
