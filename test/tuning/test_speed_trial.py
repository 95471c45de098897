"""What one trial walk counts as a success."""

from helpers import settings

from hlipm_controller.robot.model import Robot
from hlipm_controller.tuning.speed_trial import SpeedTrial


def test_a_robot_that_stays_where_it_is_fails_at_any_speed():
    crawl = settings(limits__backward_speed=0.004, plant__kind="mujoco")
    trial = SpeedTrial(crawl, Robot(crawl).urdf, "limits.backward_speed")
    assert not trial.passed and "0.00 m/s" in trial.text
