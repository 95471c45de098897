"""The landing pose in the odometry frame."""

import numpy as np
import pinocchio as pin
import pytest
from builders import axis_plan, step_plan, walk_state
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.swing.knots import landing_pose


@given(st.floats(-7, 7), st.tuples(*[st.floats(-0.3, 0.3)] * 2), st.floats(-0.2, 0.2))
def test_a_foot_lands_its_rise_above_the_plane_of_the_stance_foot(heading, slope, rise):
    state = walk_state(right_foot=(1.0, 2.0, 0.3, 0.0), slope=slope)
    step = step_plan(heading=heading, landing_x=0.15, landing_yaw=0.4, rise=rise)
    offset = pin.rpy.rpyToMatrix(0.0, 0.0, heading)[:2, :2] @ (0.15, 0.2)
    expected = (*offset + np.array([1.0, 2.0]), 0.3 + offset @ slope + rise, 0.4)
    assert landing_pose(state, step, axis_plan(foothold=0.2)) == pytest.approx(expected)
