"""What the importer makes of bipeds whose true build is known. None of them walks here."""

import numpy as np
import pinocchio as pin
import pytest
from drawn_bipeds import draw

from hlipm_controller.errors import InputError
from hlipm_controller.importer import robot_file
from hlipm_controller.importer.morphology import MorphologyDetector
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.robot.urdf.model import build_model
from hlipm_controller.settings.load import from_flat
from hlipm_controller.settings.sections.robot import RobotSettings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.tuning.validation import Found

SOUND = [biped for biped in map(draw, range(16)) if not biped.fault]


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Imports a URDF's text, with no trial. Returns the settings, the robot and the warnings."""

    def no_trial(values, given, urdf, stance, *_):
        gait = {"gait.com_height": stance.height, "gait.step_width": stance.width}
        return Found(gait | given, [], True, "")

    def run(urdf, **given):
        (tmp_path / "a.urdf").write_text(urdf, encoding="utf-8")
        given = {name.replace("__", "."): value for name, value in given.items()}
        found = robot_file.import_robot(str(tmp_path / "a.urdf"), given=given)
        chosen = from_flat(found.values)
        return chosen, Robot(chosen), " ".join(found.warnings)

    monkeypatch.setattr(robot_file, "find_gait", no_trial)
    return run


def joint_of(robot, link):
    return robot.model.frames[robot.model.getFrameId(link)].parentJoint - 2


@pytest.mark.parametrize("seed", range(150))
def test_a_drawn_biped_gets_its_true_feet(tmp_path, seed):
    biped = draw(seed)
    detector = MorphologyDetector(build_model(biped.urdf)[0], biped.urdf, tmp_path / "a.urdf")
    coupled = detector.coupled_joints(None)
    followers = [part.link for part in biped.parts if part.mimics]
    assert [name.removesuffix("_joint") for name in coupled] == followers
    if coupled:
        model, _ = build_model(biped.urdf, settings=RobotSettings(coupled_joints=coupled))
        detector = MorphologyDetector(model, biped.urdf, tmp_path / "a.urdf")
    body = detector.examine(None, None)
    assert (body.edge != "none") == (biped.fault == "five joints")
    assert body.size == pytest.approx(biped.size * np.array(biped.sole), abs=1e-3)
    for side, foot in zip((LEFT, RIGHT), biped.feet, strict=True):
        xyz, rpy = np.reshape(body.offsets[side], (2, 3))
        assert body.feet[side] == foot.link
        assert pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz).isApprox(biped.sole_in_link(foot), 1e-3)
    assert {name.removesuffix("_joint") for name in body.rods} == {rod.link for rod in biped.rods}


@pytest.mark.parametrize("biped", SOUND)
def test_a_drawn_biped_stands_upright_with_its_knees_ahead(imported, biped):
    chosen, robot, _ = imported(biped.urdf)
    data, q = robot.model.createData(), standing_pose(robot, chosen)
    pin.framesForwardKinematics(robot.model, data, q)
    assert (robot.model.lowerPositionLimit < q).all()
    assert (q < robot.model.upperPositionLimit).all()
    for part in biped.parts:
        place = data.oMf[robot.model.getFrameId(part.link)]
        _, pitch, _ = turn = pin.log3(place.rotation @ part.frame.rotation.T)
        if part.name == "trunk" or part in biped.feet:
            assert np.linalg.norm(turn) < 0.05
        elif part.name.endswith("knee"):
            assert 0.1 < pitch < 0.7
    assert robot.model.nv - 6 == len(biped.parts) - 1 - len(biped.rods)


def test_each_joint_has_its_own_rotor_inertia_where_it_is_known(imported):
    names = Robot(imported(SOUND[0].urdf)[0]).joint_names[:4]
    drake = '<drake:gear_ratio value="9"/><drake:rotor_inertia value="1e-3"/>'
    drake = f'<transmission><joint name="{names[1]}"/><actuator>{drake}</actuator></transmission>'
    urdf = SOUND[0].urdf.replace("</robot>", f"{drake}</robot>")
    for name in names[0], names[2]:
        start = f'<joint name="{name}" type="revolute">'
        urdf = urdf.replace(start, f'{start}<dynamics armature="0.11"/>')
    chosen, robot, said = imported(urdf, robot__rotor_joints=[names[2]], robot__rotor_inertias=[3])
    assert list(robot.model.armature[6:10]) == [0.11, 0.081, 3, chosen.robot.rotor_inertia]
    assert f"for the {len(robot.joint_names) - 3} joints" in said
    assert set(imported(urdf, robot__rotor_inertia=0.5)[1].model.armature[6:]) == {0.5}


def test_the_users_posture_and_height_shape_the_stance(imported):
    biped = next(biped for biped in SOUND if any("arm" in part.name for part in biped.parts))
    usual, robot, _ = imported(biped.urdf)
    arm = joint_of(robot, next(part.link for part in biped.parts if "arm0" in part.name))
    posture = {"robot__posture_joints": [robot.joint_names[arm]], "robot__posture": [0.7]}
    height = 0.97 * usual.gait.com_height
    chosen, robot, _ = imported(biped.urdf, gait__com_height=height, **posture)
    assert (chosen.gait.com_height, robot.posture[arm]) == (height, 0.7)
    assert standing_pose(robot, chosen)[7:] == pytest.approx(robot.posture, abs=1e-3)
    with pytest.raises(InputError, match="Set gait.com_height nearer"):
        imported(biped.urdf, gait__com_height=2 * height)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"robot__urdf": "b.urdf"}, "first argument"),
        ({"feet__left": "a"}, "name both feet"),
        ({"robot__locked_joints": ["none"]}, 'no joint "none"'),
        ({"robot__rotor_joints": ["none"]}, "one number for each name"),
        ({"robot__xacro_args": ["a=1"]}, "not NAME:=VALUE"),
        ({"gait__com_height": -1}, "--set: gait.com_height"),
    ],
)
def test_a_wrong_setting_is_named(imported, given, message):
    with pytest.raises(InputError, match=message):
        imported(SOUND[0].urdf, **given)
