"""rt/arm_sdk's weight blends between the robot's posture and the sender's targets."""

import math

import pytest

from hlipm_controller.drivers.unitree.arm_sdk import ArmSdk
from hlipm_controller.drivers.unitree.packets import COMMAND, Packet
from hlipm_controller.drivers.unitree.variants import identify


def message(weight, elbow=0.8):
    packet = Packet(COMMAND)
    packet.fields["motor_cmd"]["q"][[3, 18, 29]] = 2.0, elbow, weight
    return packet.write()


def test_the_weight_blends_and_a_sender_at_rest_commands_nothing(g1):
    sdk = ArmSdk(g1[0], identify(g1[0]))
    assert sdk.targets(message(0)) == {}
    for weight, elbow in ((7, 0.8), (0.25, 0.2), (0, 0.0)):
        targets = sdk.targets(message(weight))
        assert targets["left_elbow_joint"] == pytest.approx(elbow)
        assert len(targets) == 17 and "left_knee_joint" not in targets
    assert sdk.targets(message(0)) == {}


@pytest.mark.parametrize("raw", [message(math.nan), message(1, math.inf), message(1)[:-8]])
def test_a_bad_message_commands_nothing(g1, raw):
    assert ArmSdk(g1[0], identify(g1[0])).targets(raw) == {}
