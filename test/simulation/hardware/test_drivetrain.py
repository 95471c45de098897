"""`plant.drivetrain` against closed forms, and the robot that the Unitree emulator simulates."""

import numpy as np
import pytest
from helpers import settings
from rig import AS_SOLD

from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.free_running import FreeRunningRobot
from hlipm_controller.simulation.hardware.drivetrain import Gears, draw_drivetrain

G1 = Robot(settings(robot="g1"))
POSE = standing_pose(G1, settings(robot="g1"))
STILL = np.zeros(G1.model.nv)


def drawn(seed=0, size=1):
    return draw_drivetrain(G1, settings(plant__drivetrain=size, plant__seed=seed).plant)


def test_a_draw_follows_its_seed_and_its_scale():
    assert drawn(size=0) is None
    assert (drawn(3).backlash == drawn(3).backlash).all()
    assert (drawn(3).backlash != drawn(4).backlash).all()
    assert drawn(3, 2).flex == pytest.approx(2 * drawn(3).flex)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("load", [0.5, -0.2])
def test_against_a_held_link_a_rotor_turns_by_half_the_backlash_and_the_flex(seed, load):
    drivetrain, torque = drawn(seed), load * rated_torque(G1)
    gears = Gears(G1, drivetrain, POSE, STILL)
    for _ in range(1500):
        passed_on = gears.transmit(torque - 0.5 * gears.speed, POSE[7:], STILL[6:])
    twist = np.sign(load) * drivetrain.backlash / 2 + load * drivetrain.flex
    assert passed_on == pytest.approx(torque, rel=1e-3)
    # The flex of the lightest links, ankles and wrists, has a floor that the time step sets.
    heavy = [not any(part in name for part in ("ankle", "wrist")) for name in G1.joint_names]
    assert (gears.position - POSE[7:])[heavy] == pytest.approx(twist[heavy], rel=1e-3)
    added = (gears.position - POSE[7:] - twist) / load
    assert -1e-4 < added.min() <= added.max() < 0.025


def test_inside_the_backlash_only_the_rotor_answers():
    gears = Gears(G1, drawn(), POSE, STILL)
    for _ in range(5):
        assert not gears.transmit(np.full(29, 0.1), POSE[7:], STILL[6:]).any()
    assert gears.speed == pytest.approx(0.1 * 0.005 / gears.inertia)


@pytest.mark.parametrize("plant", ["pinocchio", "mujoco"])
def test_the_encoders_read_the_motors_and_the_speeds_have_an_offset(plant):
    chosen = settings(
        robot="g1",
        plant__kind=plant,
        plant__drivetrain=1,
        run__commands=[],
        run__duration=1,
        **AS_SOLD,
    )
    rows = []

    def keep(frame):
        if frame.sensors and frame.time > 0.6:
            read = frame.sensors
            rows.append((read.position - frame.simulator.q[7:], read.effort, read.velocity))

    assert walk(chosen, [keep])["outcome"] == "completed"
    twist, torque, speed = np.mean(rows, axis=0)
    knee, drivetrain = G1.joint_names.index("left_knee_joint"), drawn()
    expected = drivetrain.flex * torque / rated_torque(G1) - drivetrain.backlash / 2
    assert twist[knee] == pytest.approx(expected[knee], abs=6e-4)
    assert np.corrcoef(speed, drivetrain.speed_offset)[0, 1] > 0.8


def test_realistic_is_a_robot_as_it_is_sold_and_set_wins():
    chosen = settings_from_options(robot="g1", realistic=True, assignments=["plant.drivetrain=2"])
    assert (chosen.estimator.contact, chosen.motors.interface) == ("torques", "impedance")
    assert (chosen.plant.imperfection, chosen.plant.drivetrain) == (1, 2)


def free_running(**plant):
    return FreeRunningRobot(G1, settings(robot="g1", **AS_SOLD, **plant), 0.1)


def hold(robot, ticks, effort=0.0):
    """Hang it from its torso, with the motors holding the posture."""
    ones = np.ones(29)
    robot.obey(np.array([list(robot.posture.values()), 0 * ones, effort * ones, 20 * ones, ones]))
    for _ in range(ticks):
        robot.step(np.array([0, 0, 9.81 * robot.mass]), np.zeros(3))
    return robot.sense()


@pytest.mark.parametrize("plant", ["pinocchio", "mujoco"])
def test_a_rope_that_carries_the_weight_holds_the_emulators_robot(plant):
    robot = free_running(plant__kind=plant, plant__added_mass=5)
    height = robot.pelvis[2]
    hold(robot, 100)
    assert robot.mass == pytest.approx(G1.mass + 5)
    assert robot.pelvis[2] == pytest.approx(height, abs=0.01)  # free fall would be 0.05 m


def test_the_emulators_robot_obeys_the_plants_settings():
    assert hold(free_running(plant__dropouts=[0.005, 0.01]), 8) is None
    weak, _ = hold(free_running(plant__motor_strength=0.1), 1, effort=1e3)
    assert weak[2] == pytest.approx(0.1 * G1.effort_limit)
    late = free_running(plant__delay=0.01)
    hold(late, 1)
    assert (
        np.abs(hold(late, 10, effort=4.0)[0][2]).max() < 2 < hold(late, 1, effort=4.0)[0][2].min()
    )
    with pytest.raises(InputError, match="ideal"):
        free_running(plant__kind="ideal")
