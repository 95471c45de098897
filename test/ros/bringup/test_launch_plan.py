"""What a launch starts beside the nodes."""

import pytest

from hlipm_controller.ros.bringup.launch_arguments import arguments
from hlipm_controller.ros.bringup.launch_plan import make_plan

pytest.importorskip("cyclonedds")


def test_rviz_gets_the_links_from_us_only_where_no_stack_publishes_them(tmp_path):
    given = {name: default for name, (default, _) in arguments(True).items()}
    given |= {"robot": "g1", "rviz": "true"}
    assert make_plan(given, True, tmp_path)["urdf"] is None
    driven = make_plan(given | {"driver": "unitree", "interface": "lo"}, True, tmp_path)
    assert "left_knee_link" in driven["urdf"]
