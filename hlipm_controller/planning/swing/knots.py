"""Helpers of the swing planners: the landing pose, and a plan made of knots."""

from hlipm_controller.common.polynomials import Sample
from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.signals import FootPose, WalkState

Knot = tuple[float, list[Sample]]


def foot_plan(state: WalkState, knots: list[Knot]) -> FootPlan:
    """Build the foot plan for this state from these knots."""
    positions, velocities, accelerations = (
        tuple((x[order], y[order], z[order], yaw[order]) for _, (x, y, z, yaw) in knots)
        for order in range(3)
    )
    times = tuple(time for time, _ in knots)
    return FootPlan(state.time, state.step, times, positions, velocities, accelerations)


def landing_pose(state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPose:
    """Return the foothold in the odometry frame, on the stance foot's ground plane."""
    stance = state.foot(step.stance)
    x, y = StepFrame(stance, step.heading).to_odometry(step.landing_x, lateral.foothold)
    rise = state.slope[0] * (x - stance[0]) + state.slope[1] * (y - stance[1])
    return x, y, stance[2] + rise + step.rise, step.landing_yaw
