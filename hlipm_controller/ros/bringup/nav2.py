"""Nav2's parameters for a robot. The names are those of Nav2 1.3, in ROS 2 Jazzy."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
import yaml

from hlipm_controller.common.textfile import MEGABYTE, read_text
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.walking import LimitSettings
from hlipm_controller.wire import layout

Parameters = dict[str, Any]
_KEY = "ros__parameters"
_HEADING = "# Made by `hlipm nav2-params`. docs/nav2.md explains the robot's own values.\n"
# Allowances for the body around the origins of its links, in CoM heights. Hands point forward.
_MARGIN_X, _MARGIN_Y = 0.25, 0.1
_RATE = 20.0  # The rate of Nav2's controller [Hz].
_SHORTEST_HORIZON = 2.8  # [s]
_EXPLORATION = 0.3  # Standard deviation of the sampled velocities, as a fraction of their limits.
_AT_REST = 0.001  # Nav2 takes a smaller measured velocity as zero [m/s, rad/s].
_PATIENCE = 10.0  # Time to make progress, in addition to that for turning round [s].
_SPEEDS = "forward_speed", "backward_speed", "sideways_speed", "turn_rate"
_CRITICS = "Constraint Cost Goal GoalAngle PathAlign PathFollow PathAngle PreferForward"


def footprint(robot: Robot, settings: Settings) -> list[list[float]]:
    """Return the corners of a rectangle around the walking robot, in base_footprint [m]."""
    model = robot.model
    data = model.createData()
    pin.framesForwardKinematics(model, data, standing_pose(robot, settings))
    links = [i for i, frame in enumerate(model.frames) if frame.type == pin.FrameType.BODY]
    origins = np.array([data.oMf[link].translation[:2] for link in links])
    gait = settings.gait
    margin_x = _MARGIN_X * gait.com_height
    margin_y = _MARGIN_Y * gait.com_height
    sway = gait.step_width / 4
    step = settings.limits.forward_speed * gait.step_duration
    toe = (min(step, gait.longest_step or step) + settings.feet.length) / 2
    front = round(float(max(origins[:, 0].max() + margin_x, toe)), 2)
    back = round(float(min(origins[:, 0].min() - margin_x, -toe)), 2)
    side = round(float(np.abs(origins[:, 1]).max() + margin_y + sway), 2)
    return [[front, side], [front, -side], [back, -side], [back, side]]


def _limits(settings: Settings) -> LimitSettings:
    """Return the limits for held arms, as Nav2 does not know whether they are free to swing."""
    return settings.limits.scaled(settings.limits.held_share)


def robot_parameters(settings: Settings, corners: list[list[float]]) -> Parameters:
    """Return the parameters that depend on the robot, in the layout of a parameter file."""
    limits = _limits(settings)
    if zero := [name for name in _SPEEDS if not getattr(limits, name)]:
        raise InputError(f"limits.{zero[0]} is 0, and Nav2 needs it. Set it above zero.")
    frame = layout.FOOTPRINT_FRAME
    odom = layout.FOOTPRINT_ODOM.name
    stamped = {"enable_stamped_cmd_vel": True} if settings.ros.cmd_vel_stamped else {}
    # The prediction must be long enough to stop in, and must stay inside the local costmap.
    stopping = limits.forward_speed / limits.acceleration + 2 * settings.gait.step_duration
    horizon = max(stopping, _SHORTEST_HORIZON)
    reach = horizon * limits.forward_speed
    size = max(math.ceil(2 * (reach + corners[0][0])), 3)
    costmap = {"robot_base_frame": frame, "footprint": str(corners)}
    accelerations = [limits.acceleration, limits.acceleration, limits.turn_acceleration]
    nodes: Parameters = {
        "amcl": {"base_frame_id": frame, "robot_model_type": "nav2_amcl::OmniMotionModel"},
        "bt_navigator": {"robot_base_frame": frame, "odom_topic": odom},
        "controller_server": {
            "controller_frequency": _RATE,
            "odom_topic": odom,
            "min_x_velocity_threshold": _AT_REST,
            "min_y_velocity_threshold": _AT_REST,
            "min_theta_velocity_threshold": _AT_REST,
            "progress_checker": {
                "movement_time_allowance": round(_PATIENCE + math.pi / limits.turn_rate, 1)
            },
            "FollowPath": _path_follower(settings, horizon, reach),
            **stamped,
        },
        "behavior_server": {
            "robot_base_frame": frame,
            "max_rotational_vel": limits.turn_rate,
            "min_rotational_vel": round(limits.turn_rate / 4, 3),
            "rotational_acc_lim": limits.turn_acceleration,
            **stamped,
        },
        "velocity_smoother": {
            "feedback": "OPEN_LOOP",
            "odom_topic": odom,
            "max_velocity": [limits.forward_speed, limits.sideways_speed, limits.turn_rate],
            "min_velocity": [-limits.backward_speed, -limits.sideways_speed, -limits.turn_rate],
            "max_accel": accelerations,
            "max_decel": [-value for value in accelerations],
            **stamped,
        },
        "collision_monitor": {"base_frame_id": frame, **stamped},
        "route_server": {"base_frame": frame},
        "docking_server": {"base_frame": frame, **stamped},
    }
    return {name: {_KEY: values} for name, values in nodes.items()} | {
        "local_costmap": {"local_costmap": {_KEY: costmap | {"width": size, "height": size}}},
        "global_costmap": {"global_costmap": {_KEY: dict(costmap)}},
    }


def _path_follower(settings: Settings, horizon: float, reach: float) -> Parameters:
    limits = _limits(settings)
    return {
        "plugin": "nav2_mppi_controller::MPPIController",
        "motion_model": "Omni",
        # The measured twist lags by a step, so a ramp that started from it would barely rise.
        "open_loop": True,
        "model_dt": 1 / _RATE,
        "time_steps": round(horizon * _RATE),
        "prune_distance": round(max(reach, 1.5), 2),
        "vx_max": limits.forward_speed,
        "vx_min": -limits.backward_speed,
        "vy_max": limits.sideways_speed,
        "wz_max": limits.turn_rate,
        "ax_max": limits.acceleration,
        "ax_min": -limits.acceleration,
        "ay_max": limits.acceleration,
        "ay_min": -limits.acceleration,
        "az_max": limits.turn_acceleration,
        "vx_std": round(_EXPLORATION * limits.forward_speed, 3),
        "vy_std": round(_EXPLORATION * limits.sideways_speed, 3),
        "wz_std": round(_EXPLORATION * limits.turn_rate, 3),
        "critics": [f"{name}Critic" for name in _CRITICS.split()],
        "CostCritic": {"consider_footprint": True},
    }


def installed_parameters() -> Path | None:
    """Return the default parameter file of the Nav2 that is sourced, if there is one."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    paths = (Path(prefix, "share/nav2_bringup/params/nav2_params.yaml") for prefix in prefixes)
    return next(filter(Path.is_file, paths), None)


def read_parameters(path: Path) -> Parameters:
    """Read a parameter file of Nav2, or raise InputError."""
    advice = "Give a file such as nav2_bringup's params/nav2_params.yaml."
    try:
        found = yaml.safe_load(read_text(path, MEGABYTE))
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}. {advice}") from None
    if not isinstance(found, dict) or "controller_server" not in found:
        raise InputError(f"{path}: it has no controller_server at its top level. {advice}")
    return found


def merged(base: Any, own: Any) -> Any:
    """Return `base` with the values of `own` in place of its own."""
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    return base | {key: merged(base.get(key), value) for key, value in own.items()}


class _Dumper(yaml.SafeDumper):
    """Writes no aliases, which ROS 2 cannot read."""

    def ignore_aliases(self, data: object) -> bool:
        return True


def dump(parameters: Parameters) -> str:
    """Return the text of a parameter file."""
    return _HEADING + yaml.dump(parameters, Dumper=_Dumper, sort_keys=False)
