"""The joints' friction, from a model into a robot file."""

import pytest
from helpers import settings

from hlipm_controller.errors import InputError
from hlipm_controller.importer.friction import declared_friction
from hlipm_controller.robot.model import Robot

CHOSEN = settings(robot="g1")


def declared(**dynamics):
    urdf, warnings = Robot(CHOSEN).urdf, []
    for joint, attributes in dynamics.items():
        opening = f'<joint name="{joint}_joint" type="revolute">'
        urdf = urdf.replace(opening, f"{opening}<dynamics {attributes}/>")
    return list(declared_friction(Robot(CHOSEN, urdf), warnings).values()), warnings


def test_what_a_urdf_declares_is_taken():
    values, warnings = declared(left_knee='friction="0.8" damping="0.1"', right_knee='friction="1"')
    assert values == [["left_knee_joint", "right_knee_joint"], [0.8, 1.0], [0.1, 0.0]]
    assert not warnings


def test_a_servos_gain_is_not_taken_for_damping():
    values, (warning,) = declared(left_knee='damping="10"')
    assert values == [[], [], []]
    assert "left_knee_joint" in warning


@pytest.mark.parametrize(
    ("names", "friction", "cause"),
    [
        (["left_knee_joint"], [1, 2], "one number for each"),
        (["left_knee_joint"], [-1], "from 0 to 100"),
        (["left_knee"], [1], 'Did you mean "left_knee_joint"'),
    ],
)
def test_a_wrong_list_is_refused(names, friction, cause):
    with pytest.raises(InputError, match=cause):
        Robot(settings(robot="g1", robot__friction_joints=names, robot__joint_friction=friction))
