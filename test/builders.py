"""States, plans and models for the tests of single blocks, and the references that they share."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pinocchio as pin
from helpers import settings
from scipy.integrate import solve_ivp

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.planning.plans import Action, AxisPlan, FootPlan, Law, Plans, StepPlan
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.signals import (
    LEFT,
    REST,
    RIGHT,
    Fault,
    Intent,
    Mode,
    Order,
    Sensors,
    Support,
    WalkState,
)

G = 9.81
ROMEO = settings(planner__gains=[10, 2])  # With given gains, no test waits for their design.
HEIGHT = ROMEO.gait.com_height
WIDTH = ROMEO.gait.step_width
OMEGA = math.sqrt(G / HEIGHT)
WEIGHT = 400.0  # [N]
ZERO = (0.0, 0.0)
# The right foot is at the origin, and the left one is beside it.
FEET = {LEFT: (0.0, WIDTH, 0.0, 0.0), RIGHT: (0.0, 0.0, 0.0, 0.0)}


@cache
def standing_robot(name="romeo"):
    """Return a robot, its standing configuration and its legs. Tests must not change them."""
    chosen = settings(robot=name)
    robot = Robot(chosen)
    pose = standing_pose(robot, chosen)
    pose.flags.writeable = False
    return robot, pose, {side: measure_leg(robot, side, pose) for side in (LEFT, RIGHT)}


def walk_state(time=0.1, pendulum=(0.0, WIDTH / 2, 0.0, 0.0), **changes):
    """Return a state on the right foot, in a step that began at time 0."""
    x, y, vx, vy = pendulum
    state = WalkState(
        time=time,
        step=1,
        step_start=0.0,
        transfer_time=ROMEO.gait.double_support,
        stance=RIGHT,
        support=Support.SINGLE,
        mode=Mode.ACTIVE,
        fault=Fault.NONE,
        intent=Intent.FOLLOW,
        order=Order.NONE,
        com=(x, y, HEIGHT),
        com_velocity=(vx, vy, 0.0),
        pendulum=tuple(pendulum),
        left_foot=FEET[LEFT],
        right_foot=FEET[RIGHT],
        swing_velocity=ZERO,
        push=ZERO,
        com_reference=(x, y, HEIGHT),
        planned_cop=ZERO,
        tsid_cop=ZERO,
        measured_cop=ZERO,
        tick_us=REST,
    )
    return replace(state, **changes)


def standing_state(time=0.1, pendulum=(0.0, WIDTH / 2, 0.0, 0.0), **changes):
    """Return a state on both feet, before the first step."""
    return walk_state(time, pendulum, **{"step": 0, "support": Support.STANDING} | changes)


def robot_state(pendulum=(0.0, WIDTH / 2, 0.0, 0.0), loads=(0.5, 0.5), **changes):
    """Return an upright robot. `loads` are the left and the right foot's fractions of `WEIGHT`."""
    robot, pose, _ = standing_robot()
    x, y, vx, vy = pendulum
    state = RobotState(
        q=pose.copy(),
        v=np.zeros(robot.model.nv),
        measured_v=np.zeros(robot.model.nv),
        torque=np.zeros(robot.model.nv - 6),
        com=(x, y, HEIGHT),
        com_velocity=(vx, vy, 0.0),
        alip_velocity=(vx, vy),
        torso=np.eye(3),
        feet=dict(FEET),
        foot_velocities={LEFT: REST, RIGHT: REST},
        wrenches={
            side: [0.0, 0.0, load * WEIGHT, 0.0, 0.0, 0.0]
            for side, load in zip((LEFT, RIGHT), loads, strict=True)
        },
        load_deviations={LEFT: 0.0, RIGHT: 0.0},
        weight=WEIGHT,
        slope=ZERO,
        suspended=False,
        outside_support=0.0,
    )
    return replace(state, **changes)


def pose_state(**changes):
    """Return a `robot_state` whose CoM and feet are those of Romeo's standing configuration."""
    robot, pose, _ = standing_robot()
    data = robot.model.createData()
    com = tuple(pin.centerOfMass(robot.model, data, pose).tolist())
    pin.framesForwardKinematics(robot.model, data, pose)
    feet = {side: (*data.oMf[frame].translation, 0.0) for side, frame in robot.treads.items()}
    return robot_state(com=com, feet=feet, **changes)


def sensors(time=0.0, **changes):
    """Return the readings of Romeo as it stands still."""
    robot, pose, _ = standing_robot()
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, pose)
    wrench = np.array([0.0, 0.0, robot.mass * G / 2, 0.0, 0.0, 0.0])
    readings = Sensors(
        time=time,
        position=pose[7:].copy(),
        velocity=np.zeros(robot.model.nv - 6),
        gyro=np.zeros(3),
        accelerometer=data.oMf[robot.imu].rotation.T @ (0.0, 0.0, G),
        left_wrench=wrench,
        right_wrench=wrench.copy(),
    )
    return replace(readings, **changes)


def step_plan(time=0.1, **changes):
    """Return the plan of a step of 0.1 m on the right foot, whose switch is at 0.42 s."""
    plan = StepPlan(
        time=time,
        step=1,
        action=Action.STEP,
        law=Law.CAPTURE,
        stance=RIGHT,
        heading=0.0,
        timer=time - 0.02,
        residual_time=0.42 - time,
        half_step=0.05,
        landing_x=0.1,
        landing_yaw=0.0,
        request=REST,
        velocity=REST,
        lyapunov=math.nan,
        certified=False,
    )
    return replace(plan, **changes)


def axis_plan(time=0.1, **changes):
    """Return a plan that keeps the CoP at the origin, with no feedback."""
    plan = AxisPlan(time, 1, (0.0,), (0.0,), (0.0,), (0.0,), 0.0, 0.0, -0.05, 0.05, WIDTH)
    return replace(plan, **changes)


def plans(time=0.1, **changes):
    """Return plans whose swing foot rests at its foothold. `changes` are to the step's plan."""
    step = step_plan(time, **changes)
    still = ((0.0,) * 4,)
    foothold = (step.landing_x, WIDTH, step.rise, 0.0)
    foot = FootPlan(time, step.step, (step.residual_time,), (foothold,), still, still)
    return Plans(step, axis_plan(time), axis_plan(time), foot)


def integrate_pendulum(start, cop, begin, end):
    """Return x and v of x'' = omega^2 (x - cop(t, x, v)) at `end`, from SciPy's integrator."""

    def motion(time, state):
        return state[1], OMEGA**2 * (state[0] - cop(time, *state))

    return solve_ivp(motion, (begin, end), start, rtol=1e-9, atol=1e-11).y[:, -1]


def follow(plan, start, begin, end):
    """Return x and v at `end` of a pendulum whose CoP is that of an `AxisPlan`."""
    return integrate_pendulum(start, lambda t, x, v: plan.sample(t, x, v, OMEGA)[0], begin, end)


def dcm(position, velocity):
    """Return the divergent component of motion."""
    return position + velocity / OMEGA


def derivative(function, at, step=1e-6):
    """Return the central finite difference of a function."""
    return np.subtract(function(at + step), function(at - step)) / (2 * step)
