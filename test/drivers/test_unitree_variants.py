"""The driver matches the model to the robot's motors, or refuses it."""

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from unitree_bench import START, Bench, damps

from hlipm_controller.drivers.unitree.variants import identify
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides


@pytest.mark.parametrize(
    ("number", "motors", "advice"),
    [
        (4, 29, "g1_23dof_rev_1_0.urdf"),
        (15, 29, "g1_29dof_mode_15.urdf"),
        (99, 29, "driver.variant=99"),
        (5, 27, "h1_2_handless.urdf"),
    ],
)
def test_a_wrong_variant_names_the_right_model_before_anything_is_sent(g1, number, motors, advice):
    bench = Bench(g1, built_in="ai")
    bench.fields["mode_machine"], bench.motors["temperature"][motors:] = number, 0
    bench.operator.supported = True
    with pytest.raises(InputError, match=advice):
        bench.run(3)
    assert not bench.sent and not bench.calls


def test_motors_that_the_model_locks_go_to_zero_and_the_others_keep_their_slots(g1):
    locked = {"robot.locked_joints": ["waist_roll_joint", "left_elbow_joint"]}
    settings = with_overrides(g1[1], locked)
    bench = Bench((Robot(settings), settings))
    bench.motors["q"][:29] += np.arange(29) / 200
    bench.run(1.5).press(START)
    first = next(command["motor_cmd"] for command in bench.sent if not damps(command))
    assert np.allclose(first["q"], bench.motors["q"])
    last = bench.run(settings.safety.ramp_time).sent[-1]["motor_cmd"]
    assert np.flatnonzero(last["q"] != first["q"]).tolist() == [13, 18]
    assert not last["q"][[13, 18]].any() and last["kp"][:29].all() and not last["mode"][29:].any()


@pytest.mark.parametrize(
    ("change", "why"),
    [({"robot.imu": "imu_in_torso"}, "robot.imu"), ({"driver.variant": 4}, "Lock them")],
)
def test_a_model_that_does_not_fit_the_motors_is_refused(g1, change, why):
    settings = with_overrides(g1[1], change)
    with pytest.raises(InputError, match=why):
        identify(Robot(settings), settings.driver.variant)


@pytest.mark.parametrize("trusted", [0, 5])
@pytest.mark.parametrize(("added", "absent"), [([29, 30], []), ([], [14, 20, 21, 27, 28])])
def test_an_h2_or_an_r1_is_refused_whatever_variant_is_set(g1, added, absent, trusted):
    bench = Bench((g1[0], with_overrides(g1[1], {"driver.variant": trusted})), built_in="ai")
    bench.motors["temperature"][added] = 35
    bench.motors["temperature"][absent] = 0
    with pytest.raises(InputError, match="H2 or an R1") as refusal:
        bench.run(3)
    assert "driver.variant" not in str(refusal.value) and not bench.sent and not bench.calls


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("ankle_pitch_joint", "ankle_roll_joint"),
        ("waist_yaw_joint", "waist_roll_joint"),
        ("g1_29dof_rev_1_0", "R1_air"),
    ],
)
def test_their_models_are_refused_too(g1, one, other):
    urdf = g1[0].urdf.replace(one, "SWAPPED").replace(other, one).replace("SWAPPED", other)
    settings = with_overrides(g1[1], {"robot.posture_joints": [], "robot.posture": []})
    with pytest.raises(InputError, match="H2 or an R1"):
        identify(Robot(settings, urdf), 5)
