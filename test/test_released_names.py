"""Every name that a released doc or example gives, at its released path. Never remove one."""

import functools
import importlib
import subprocess
import sys

import pytest

RELEASED = {
    "control.walker": "Walker Walker.set_joint_targets Walker.set_hand_target "
    "Walker.set_body_offset",
    "errors": "HlipmError InputError",
    "lipm.basin": "numerical_basin",
    "lipm.certificate": "Certificate.lyapunov Certificate.proves Certificate.proved_area "
    "Certificate.decay_rate Certificate.area",
    "lipm.design": "design_gains",
    "lipm.feedback": "Feedback.cop",
    "lipm.gait": "flow Gait.omega Gait.peak_speed Gait.reference",
    "lipm.jump": "eta switch_timer error_jump jump_bounds xi",
    "lipm.lmi": "GainProblem",
    "lipm.periodic": "periodic_gait",
    "lipm.residual": "residual_time",
    "lipm.simulate": "simulate",
    "lipm.verify": "lmi_margins",
    "planning.errands": "Errand.cancels",
    "settings.footsteps": "Footstep",
    "planning.plans": "StepPlan AxisPlan FootPlan",
    "robot.model": "Robot",
    "ros.nodes.tsid_controller": "main",
    "settings.load": "load_settings with_overrides",
    "signals": "Sensors Command WalkState BaseState Order.START LEFT RIGHT",
    "simulation.direct": "walk Frame",
    "simulation.envelope": "envelope",
    "simulation.truth": "Truth",
    "__main__": "main",
}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_name_imports_from_its_released_path(module):
    loaded = importlib.import_module(f"hlipm_controller.{module}")
    for name in RELEASED[module].split():
        assert functools.reduce(getattr, name.split("."), loaded) is not None


def test_the_torque_controller_loads_nothing_that_a_walk_does_not_need():
    code = "import sys, hlipm_controller.ros.nodes.tsid_controller; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    folders = {name.split(".")[1] for name in loaded if name.startswith("hlipm_controller.")}
    assert "control" in folders
    assert not folders & {"analysis", "bags", "paper", "importer", "view", "cli"}
    assert not {"cvxpy", "matplotlib", "mujoco"} & set(loaded)
