"""The estimates, against a plant whose errors the controller and the bag know nothing of."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import hlipm, record, settings

from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.run import load_run
from hlipm_controller.identification.identify import identify
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings, with_overrides
from hlipm_controller.simulation import direct
from hlipm_controller.simulation.hardware.drivetrain import draw_drivetrain
from hlipm_controller.simulation.hardware.model_errors import draw
from hlipm_controller.simulation.plants.interface import loaded_model

pytestmark = pytest.mark.xdist_group("identify")
PLAIN = {"motors__interface": "impedance", "estimator__contact": "torques", "bounds__speed": 0}
ERRORS = {"plant.imperfection": 1, "plant.drivetrain": 1, "plant.delay": 0.005}
ERRORS |= {"plant.added_mass": 2.5, "plant.kind": "mujoco", "plant.seed": 3}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """The real settings, and a bag that claims the plain ones. It stands, and then walks."""
    claimed = settings(robot="g1", run__duration=9, run__commands=[2.5, 0.4, 0, 0], **PLAIN)
    real = with_overrides(claimed, ERRORS)
    bag = tmp_path_factory.mktemp("identify") / "bag"
    assert record(bag, real, stored=claimed)["outcome"] == "completed"
    return real, bag


@pytest.fixture(scope="module")
def found(world):
    return hlipm("identify", world[1], "--out", world[1].parent / "robot.yaml")


def holds(found, key, truth, *part):
    value, uncertainty = found[key], found["uncertainty"][key]
    for name in part:
        value, uncertainty = value[name], uncertainty[name]
    return abs(value - truth) <= uncertainty


def test_the_delay_the_mass_and_the_friction_are_the_plants(world, found):
    real, _ = world
    robot = Robot(real)
    faults = draw(robot, real.plant)
    delay = real.plant.delay + faults.delay + faults.torque_lag
    mass = pin.computeTotalMass(loaded_model(robot, real.plant))
    assert holds(found, "delay_s", delay) and found["uncertainty"]["delay_s"] < 0.002
    assert holds(found, "mass_kg", mass) and found["uncertainty"]["mass_kg"] < 0.06 * mass
    truths = dict(zip(robot.joint_names, faults.dry_friction, strict=True))
    legs = [name for name in truths if "hip" in name or "knee" in name]
    assert sum(holds(found, "friction_nm", truths[name], name) for name in legs) >= 7
    assert np.median([abs(found["friction_nm"][name] / truths[name] - 1) for name in legs]) < 0.25


def test_so_are_the_centre_of_mass_the_imus_tilt_and_the_backlash(world, found):
    real, _ = world
    robot = Robot(real)
    drivetrain = draw_drivetrain(robot, real.plant)
    plain, loaded = (
        pin.centerOfMass(model, model.createData(), robot.upright_pose())
        for model in (robot.model, loaded_model(robot, real.plant))
    )
    tilt = pin.log3(draw(robot, real.plant).imu_mount @ drivetrain.imu_mount)
    for axis, name in enumerate("xy"):
        assert holds(found, "com_offset_m", (loaded - plain)[axis], name)
        assert holds(found, "imu_mounting_rad", tilt[axis], name)
    assert holds(found, "backlash_rad", drivetrain.backlash[:12].mean())
    assert holds(found, "imu_lag_s", drivetrain.imu_lag)


def test_the_robot_file_predicts_the_torques_of_another_walk(world, found):
    real, bag = world
    other = with_overrides(real, {"run.commands": [0, 0.3, 0.1, 0.2], "run.duration": 3})
    record(bag.parent / "other", other)
    plain, identified = (
        identify(load_run(bag.parent / "other", robot, exact=True)).torque_error
        for robot in ("g1", bag.parent / "robot.yaml")
    )
    assert identified < 0.6 * plain  # It is fitted on only 6 s of walking.
    assert found["torque_error_nm"] == pytest.approx(plain, rel=0.25)


def test_what_the_motion_does_not_show_is_null_with_what_would(world, found):
    assert found["friction_nm"]["left_wrist_yaw_joint"] is None
    assert "moving both ways" in found["needs"]["friction_nm"]["left_wrist_yaw_joint"]
    run = load_run(world[1], exact=True)
    run.imu = None
    values = identify(run).part("value")
    assert values["mass_kg"] is None and values["delay_s"] == found["delay_s"]


def test_the_robot_file_has_that_robot_and_walks(world, found):
    path = world[1].parent / "robot.yaml"
    own = load_settings(path, overrides={"run.duration": 2, "run.commands": [0, 0.4, 0, 0]})
    assert Robot(own).mass == pytest.approx(found["mass_kg"], abs=1e-3)
    assert own.plant.delay + own.plant.torque_lag == pytest.approx(found["delay_s"], abs=2e-4)
    assert own.motors.latency == pytest.approx(found["delay_s"], abs=1e-4)
    assert direct.walk(own)["outcome"] == "completed"
    assert "never overwritten" in hlipm("identify", world[1], "--out", path, code=2)


def test_a_standing_robot_shows_its_gyros_bias_and_not_its_friction(tmp_path):
    chosen = settings(
        "stand", run__duration=2.5, plant__sensor_noise=2, estimator__contact="torques"
    )
    readings = []
    recorder = BagRecorder(tmp_path / "bag", Robot(chosen), chosen)
    recorder.close(direct.walk(chosen, [recorder, lambda frame: readings.append(frame.simulator)]))
    bias = readings[0]._sensors._bias[:3]
    found = identify(load_run(tmp_path / "bag", exact=True))
    for estimate, truth in zip(found.figures["gyro_bias_radps"].values(), bias, strict=True):
        assert abs(estimate.value - truth) <= estimate.uncertainty < 0.006
    assert set(found.part("value")["friction_nm"].values()) == {None}


def test_the_controller_makes_up_for_a_known_mounting_of_the_imu():
    def tilt_error(mounting):
        chosen = settings("stand", run__duration=0.3, robot__imu_mounting=mounting)
        frames = []
        direct.walk(chosen, [lambda frame: frame.base and frames.append(frame)])
        return frames[-1].base.pose[3:5] - frames[-1].simulator.q[3:5], frames[-1].sensors

    error, sensors = tilt_error([0.0, 0.2, 0.0])
    assert np.abs(error).max() < 0.002 < 1.5 < abs(sensors.accelerometer[0])
