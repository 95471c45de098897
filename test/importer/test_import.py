"""`hlipm import-robot` on a biped written for this test, with all that is awkward in URDFs."""

import numpy as np
import pytest
from awkward_biped import BOX, MESH, biped, joint, link
from helpers import hlipm, settings

from hlipm_controller.errors import InputError
from hlipm_controller.importer.morphology import MorphologyDetector
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.robot.urdf.model import build_model, find_resource, read_urdf
from hlipm_controller.settings.load import from_flat
from hlipm_controller.signals import LEFT, RIGHT


def examine(urdf, path, feet=None, size=None):
    detector = MorphologyDetector(build_model(urdf)[0], urdf, path)
    return detector.examine(feet, size), " ".join(detector.guesses)


def test_an_awkward_biped_becomes_a_robot_file_that_walks(tmp_path):
    text = biped().replace('mass value="9"', 'mass value="$(arg chest)"')
    text = text.replace('"lidar_joint"', '"lidar"')  # as its link is named
    (tmp_path / "biped.xacro").write_text(text, encoding="utf-16")
    words = "chest:=9", "--set", "plant.delay=0.002", "--out", tmp_path / "biped.yaml"
    words += "--set=limits.forward_speed=0.5", "--set=limits.turn_rate=1"  # one trial each
    result = hlipm("import-robot", tmp_path / "biped.xacro", *words)
    assert result["walked"]
    assert all(word in " ".join(result["warnings"]) for word in ("lidar", "mimics", "inertia"))
    assert sum('So too "left_b", "right_b"' in text for text in result["warnings"]) == 1
    moved = tmp_path.rename(tmp_path.with_name("moved"))
    chosen = settings(robot=moved / "biped.yaml")
    assert (chosen.feet.length, chosen.feet.width, chosen.robot.imu) == (0.18, 0.09, "imu")
    assert (chosen.robot.xacro_args, chosen.plant.delay) == (("chest:=9",), 0.002)
    assert (moved / "biped.yaml").read_text().splitlines()[1].startswith("# Certified push: ")
    assert bool(chosen.bounds.speed) == any(result["certified_push_ns"].values())
    assert 0.1 < chosen.limits.step_up < 0.22 and 0.1 < chosen.limits.step_down < 0.22
    robot = Robot(chosen)
    assert standing_pose(robot, chosen)[7 + robot.joint_names.index("left_d_joint")] < -0.3
    assert "never overwritten" in hlipm("import-robot", "x", "--out", moved / "biped.yaml", code=2)


def test_a_hip_roll_that_lies_far_out_on_a_short_leg_is_not_taken_for_the_knee():
    urdf = biped().replace("0 0 -0.26", "0 0 -0.14")
    for side, y in (("left", 0.06), ("right", -0.06)):
        roll = f'<child link="{side}_b"/><origin xyz="0 '
        urdf = urdf.replace(f'{roll}0 0"', f'{roll}{y} 0"')
    robot = Robot(from_flat({"feet.left": "left_sole", "feet.right": "right_sole"}), urdf)
    knee = measure_leg(robot, LEFT, np.r_[0, 0, 0, 0, 0, 0, 1, robot.posture]).knee
    assert robot.joint_names[knee] == "left_d_joint"


def test_a_missing_mesh_and_nameless_feet_are_guessed_and_reported(tmp_path):
    body, guesses = examine(biped(MESH, ("one", "two")), tmp_path / "a.urdf")
    assert (body.feet[LEFT], body.feet[RIGHT]) == ("one_sole", "two_sole")
    assert all(text in guesses for text in ("foot.stl is not there", "--foot-size", "left foot"))
    assert examine(biped(MESH), tmp_path, size=(0.2, 0.1))[0].size == (0.2, 0.1)


@pytest.mark.parametrize("data", [b"", b"version https://git-lfs\n", b"solid a\n" + bytes(200)])
def test_a_damaged_mesh_is_named_with_its_mend(tmp_path, data):
    (tmp_path / "foot.stl").write_bytes(data)
    guesses = examine(biped(MESH), tmp_path / "a.urdf")[1]
    assert "foot.stl is damaged, or is no mesh: copy it again" in guesses and "::" not in guesses


def test_a_shape_that_lies_across_the_foot_is_not_believed(tmp_path):
    body, guesses = examine(biped(BOX.replace("0.18 0.09", "0.09 0.18")), tmp_path)
    assert body.size[0] > body.size[1]
    assert '"left_sole" lies across the foot' in guesses


def test_a_shape_in_millimetres_is_not_believed(tmp_path):
    body, guesses = examine(biped(BOX.replace("0.18 0.09 0.02", "180 90 20")), tmp_path)
    assert body.size[0] < 0.3
    assert '"left_sole" is longer than the leg' in guesses


def test_a_made_up_inertia_does_not_put_the_sole_far_from_the_foot(tmp_path):
    urdf = biped("").replace('xyz="0 0 -0.025"', 'xyz="0.3 0 -0.3"')
    body, _ = examine(urdf, tmp_path, ("left_foot", "right_foot"))
    assert 0.02 < np.linalg.norm(body.offsets[LEFT][:3]) < 0.1


def test_a_limit_that_forbids_standing_is_named(tmp_path):
    ankle = joint("right_d", "right_e", "0 0 -0.26")
    (tmp_path / "a.urdf").write_text(biped().replace(ankle, ankle.replace('"-2"', '"0.5"')))
    message = hlipm("import-robot", tmp_path / "a.urdf", "--out", tmp_path / "a.yaml", code=2)
    assert '"right_e_joint" would have to be at' in message


@pytest.mark.parametrize("name", ["biped.urdf", "biped.xml", "package://bot/biped.xacro"])
def test_a_model_in_place_of_a_robot_file_names_the_command(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "biped.xml").write_text(biped())
    with pytest.raises(InputError, match=f"`hlipm import-robot {name} --out"):
        settings(robot=name)


def test_wrong_feet_are_named(tmp_path):
    with pytest.raises(InputError, match='no link "left_sol".*"left_sole"'):
        examine(biped(), tmp_path, ("left_sol", "right_sole"))
    with pytest.raises(InputError, match="no two legs are found"):
        examine(f'<robot name="a">{link("a", 1)}</robot>', tmp_path)


@pytest.mark.parametrize("name", ["talos", "g1"])
def test_the_shipped_files_hold_what_the_importer_finds(name):
    chosen = settings(robot=name)
    body, _ = examine(read_urdf(chosen.robot.urdf), find_resource(chosen.robot.urdf))
    assert (body.feet[LEFT], body.torso) == (chosen.feet.left, chosen.robot.torso)
    assert np.allclose(body.size, (chosen.feet.length, chosen.feet.width), atol=1e-3)


def test_an_ankles_origin_far_along_its_axis_moves_neither_knee_nor_sole(tmp_path):
    def found(ahead):
        urdf = biped("").replace("_sole", "_end").replace('"0 0 -0.025"', f'"{-ahead} 0 -0.025"')
        for side in ("left", "right"):
            ends = f"{side}_e", f"{side}_foot"
            urdf = urdf.replace(
                joint(*ends, "0 0 0", "1 0 0"), joint(*ends, f"{ahead} 0 0", "1 0 0")
            )
        body, _ = examine(urdf, tmp_path)
        feet = {"feet.left": "left_foot", "feet.right": "right_foot"}
        robot = Robot(from_flat(feet), urdf)
        leg = measure_leg(robot, LEFT, np.r_[0, 0, 0, 0, 0, 0, 1, robot.posture])
        return body.offsets[LEFT][0] + ahead, leg.knee, leg.straightest, leg.length

    assert found(0.2) == pytest.approx(found(0.0))
