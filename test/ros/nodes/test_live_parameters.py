"""A client changes settings during a walk, as ROS parameters of any node."""

import json

import pytest
from helpers import HLIPM, hlipm
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from support.processes import TIMEOUT

from hlipm_controller.bags.run import load_run
from hlipm_controller.settings.load import load_settings

pytestmark = pytest.mark.xdist_group("ros")


def test_the_step_height_and_a_gain_change_in_a_walk(user, start, tmp_path, monkeypatch):
    def change(node, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return user.call(f"{node}/set_parameters", SetParameters, parameters=parameters).results[0]

    def value(node, name):
        answer = user.call(f"{node}/get_parameters", GetParameters, names=[name])
        return answer.values[0].double_value

    def time():
        return max(clock, default=0)

    monkeypatch.chdir(tmp_path)
    clock = []
    user.node.create_subscription(Clock, "/clock", lambda m: clock.append(m.clock.sec), 1)
    words = "--duration=0", "--command=0,0.15,0,0", "--plant=mujoco", "--out=run", "--json"
    run = start(*HLIPM, "walk", *words)
    user.until(lambda: time() >= 1)
    assert "must not exceed" in change("lateral_mpc", "limits.min_width", 0.9).reason
    assert "read-only" in change("lateral_mpc", "gait.com_height", 0.6).reason
    assert change("swing_foot", "gait.step_height", 0.04).successful
    assert change("tsid_controller", "tsid.foot_gain", 800).successful
    user.until(lambda: value("longitudinal_planner", "tsid.foot_gain") == 800)
    user.until(lambda: value("longitudinal_planner", "gait.step_height") == 0.04)
    saved = user.call("save_robot", server="longitudinal_planner").message
    end = time() + 2
    user.until(lambda: time() >= end)
    run.terminate()
    assert json.loads(run.communicate(timeout=TIMEOUT)[0])["outcome"] == "interrupted"

    assert load_settings(saved).gait.step_height == 0.04
    recorded = load_run(tmp_path / "run")
    changed = recorded.truth.time > recorded.settings_changes()[0][0]
    heights = recorded.truth["left_foot"][:, 2]
    assert heights[~changed].max() < 0.03 and 0.036 < heights[changed].max() < 0.046
    assert hlipm("replay", tmp_path / "run")["max_torque_difference_nm"] == 0
