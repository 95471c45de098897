"""An MJCF file gives the robot that MuJoCo makes of it, and that its URDF gives."""

import re
from pathlib import Path

import mujoco
import numpy as np
import pinocchio as pin
import pytest
from awkward_biped import BOX, biped, joint, link
from drawn_bipeds import draw
from helpers import settings
from mjcf_bipeds import ROTOR, mjcf_of
from test_import import examine

from hlipm_controller.errors import InputError
from hlipm_controller.importer import robot_file
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.robot.urdf.model import build_model, joint_names, read_urdf
from hlipm_controller.settings.load import from_flat, with_overrides
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.plants.factory import make_plant
from hlipm_controller.simulation.plants.interface import loaded_model
from hlipm_controller.tuning import validation
from hlipm_controller.tuning.initial_guess import size_gait

SOUND = [each for each in map(draw, range(12)) if not each.fault]
SIMPLE = min(SOUND, key=lambda each: len(each.parts))
SCENE = """<mujoco><include file="parts/robot.xml"/><worldbody><geom type="plane" size="0 0 1"
conaffinity="1" solref="0.01 1"/><body pos="0.4 0 0"><freejoint/><geom size="0.2 1 1"/></body>
</worldbody></mujoco>"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Imports a file's text as far as its trial walks, and returns the settings."""

    def untried(values, given, urdf, stance, *_):
        chosen = from_flat(values | given)
        return validation.Found(*size_gait(Robot(chosen, urdf), chosen, stance, 1.0), True, "")

    def run(text, name="robot.xml", **given):
        (tmp_path / name).write_text(text, encoding="utf-8")
        given = {key.replace("__", "."): value for key, value in given.items()}
        return from_flat(robot_file.import_robot(str(tmp_path / name), given=given).values)

    monkeypatch.setattr(robot_file, "find_gait", untried)
    return run


def own_plant(chosen, **changes):
    changes = {f"plant.{key}": value for key, value in changes.items()}
    chosen = with_overrides(chosen, changes | {"plant.kind": "mujoco"})
    robot = Robot(chosen)
    q = standing_pose(robot, chosen)
    return make_plant(robot, chosen.plant, q, np.zeros(robot.model.nv)), robot, chosen


@pytest.mark.parametrize("seed", range(12))
def test_links_and_inertias_are_where_mujoco_has_them(tmp_path, seed):
    text, random = mjcf_of(draw(seed), seed), np.random.default_rng(seed)
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    model, _ = build_model(read_urdf(str(tmp_path / "a.xml")))
    engine = mujoco.MjModel.from_xml_string(text)
    state, data, q = mujoco.MjData(engine), model.createData(), pin.neutral(model)
    q[7:], state.qpos[:7] = random.uniform(-1, 1, model.nv - 6), (0, 0, 0, 1, 0, 0, 0)
    joints = [engine.joint(name).id for name in joint_names(model)]
    state.qpos[engine.jnt_qposadr[joints]] = q[7:]
    state.qvel[engine.jnt_dofadr[joints]] = speeds = random.normal(size=len(joints))
    engine.dof_armature[:] = 0
    mujoco.mj_forward(engine, state)
    mujoco.mj_energyVel(engine, state)
    pin.framesForwardKinematics(model, data, q)
    for body in range(1, engine.nbody):
        place = data.oMf[model.getFrameId(engine.body(body).name, pin.FrameType.BODY)]
        assert place.translation == pytest.approx(state.xpos[body], abs=1e-9)
        assert place.rotation.ravel() == pytest.approx(state.xmat[body], abs=1e-9)
    energy = pin.computeKineticEnergy(model, data, q, np.r_[np.zeros(6), speeds])
    assert energy == pytest.approx(state.energy[1], rel=1e-6)
    assert model.upperPositionLimit[7:] == pytest.approx(engine.jnt_range[joints, 1])


@pytest.mark.parametrize("drawn", SOUND[:5])
def test_a_urdf_and_an_mjcf_give_the_same_mass_sole_and_gait(imported, drawn):
    rotor = f'<dynamics armature="{ROTOR * drawn.size**5}"/></joint>'
    one = imported(drawn.urdf.replace("</joint>", rotor), "robot.urdf")
    other = imported(mjcf_of(drawn))
    assert Robot(other).mass == pytest.approx(Robot(one).mass, rel=1e-6)
    assert (other.feet.left, other.robot.torso) == (one.feet.left, one.robot.torso)
    assert (other.feet.length, other.feet.width) == pytest.approx(
        drawn.size * np.array(drawn.sole), abs=1e-3
    )
    for section in ("gait", "limits"):
        for name, value in getattr(one, section):
            expected = value if isinstance(value, str) else pytest.approx(value, rel=0.02)
            assert getattr(getattr(other, section), name) == expected, name


def test_a_robot_in_a_scene_walks_on_its_own_model(imported, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/robot.xml").write_text(mjcf_of(SIMPLE), encoding="utf-8")
    run = {"run.duration": 2.5, "run.commands": [0, 0.3, 0, 0], "plant.sensor_noise": 1}
    chosen = with_overrides(imported(SCENE, "scene.xml"), run | {"plant.kind": "mujoco"})
    summary = walk(chosen, [])
    assert summary["outcome"] == "completed"
    assert summary["final_com_m"][0] > 0.45
    engine = own_plant(chosen)[0].engine
    assert engine.geom_solref[engine.geom_bodyid == 0].tolist() == [[0.01, 1]]


def test_the_plant_has_the_files_friction_and_the_floor_carries_the_weight(imported):
    stiff = mjcf_of(SIMPLE).replace("<joint armature", '<joint damping="1e6" armature')
    heights = []
    for text in (mjcf_of(SIMPLE), stiff):
        plant, robot, _ = own_plant(imported(text), added_mass=0.2 * SIMPLE.size**3)
        start = plant.q[2]
        for _ in range(400):
            plant.step(np.zeros(len(robot.joint_names)), None, None)
        heights.append((plant.q[2] - start) / SIMPLE.size)
    assert heights[0] < -0.1
    assert heights[1] > -0.01
    weight = 9.81 * (robot.mass + 0.2 * SIMPLE.size**3)
    assert plant.wrenches[:, 2] == pytest.approx([weight / 2] * 2, rel=0.03)


def test_the_plants_faults_are_those_of_the_other_plants(imported):
    plant, robot, chosen = own_plant(imported(mjcf_of(SIMPLE)), imperfection=2, added_mass=3)
    real = loaded_model(robot, chosen.plant)
    mujoco.mj_forward(plant.engine, plant.data)
    assert plant.engine.body_subtreemass[1] == pytest.approx(pin.computeTotalMass(real))
    com = pin.centerOfMass(real, real.createData(), plant.q)
    assert plant.data.subtree_com[1] == pytest.approx(com, abs=1e-9)


def test_a_foot_with_nothing_to_touch_the_floor_gets_the_robot_files_sole(imported):
    text = mjcf_of(SIMPLE).replace('conaffinity="0"', 'conaffinity="0" contype="0"')
    plant, robot, _ = own_plant(imported(text.replace("<joint arm", '<joint damping="1e6" arm')))
    for _ in range(300):
        plant.step(np.zeros(len(robot.joint_names)), None, None)
    assert plant.wrenches[:, 2].sum() == pytest.approx(9.81 * robot.mass, rel=0.03)


def test_shapes_that_overlap_along_a_leg_do_not_jam_it_but_the_legs_still_collide(imported):
    text, size = mjcf_of(SIMPLE), SIMPLE.size
    ball = f'<geom type="sphere" size="{0.5 * size}" mass="0" contype="2" conaffinity="2"/>'
    chosen = imported(text)
    links = [part.link for foot in SIMPLE.feet for part in (foot.parent, foot.parent.parent.parent)]
    text = re.sub(f'<body name="({"|".join(links)})"[^>]*>', rf"\g<0>{ball}", text)
    Path(chosen.robot.urdf).write_text(text, encoding="utf-8")
    plant = own_plant(chosen)[0]
    mujoco.mj_forward(plant.engine, plant.data)
    bodies = plant.engine.geom_bodyid[plant.data.contact.geom]
    touching = {frozenset(plant.engine.body(body).name for body in pair) for pair in bodies}
    assert {links[0], links[2]} in touching
    assert not touching & {frozenset(links[:2]), frozenset(links[2:])}


def with_a_rod(motor):
    """The left foot's joint is driven by a crank beside it, through a connect."""
    foot, text = SIMPLE.feet[0], mjcf_of(SIMPLE)
    hinge = re.search(f'<joint name="{foot.link}_joint"[^>]*>', text)[0]
    start = re.search(f'<body name="{foot.link}"[^>]*>', text)[0]
    crank = f'{start}{hinge}<geom size="0.001 0.001 0.001"/></body>'.replace(foot.link, "crank")
    loop = f'<equality><connect body1="crank" body2="{foot.link}" anchor="0.1 0.2 0.3"/></equality>'
    text = text.replace(start, crank + start).replace("</mujoco>", loop + "</mujoco>")
    return re.sub(f'<motor joint="{foot.link}_joint"[^>]*>', motor, text)


def test_a_linkage_is_locked_for_the_controller_and_closed_in_the_plant(imported):
    chosen = imported(with_a_rod('<motor joint="crank_joint"/>'))
    assert chosen.robot.locked_joints == ("crank_joint",)
    robot, name = Robot(chosen), f"{SIMPLE.feet[0].link}_joint"
    q = standing_pose(robot, chosen)
    q[7 + robot.joint_names.index(name)] = 0.4
    plant = chosen.plant.model_copy(update={"kind": "mujoco"})
    data = make_plant(robot, plant, q, np.zeros(robot.model.nv)).data
    assert data.joint("crank_joint").qpos == pytest.approx([0.4])


def test_a_cranks_rotor_counts_once_and_at_the_joint_that_it_drives(imported):
    plant, robot, _ = own_plant(imported(with_a_rod('<motor joint="crank_joint" gear="9"/>')))
    name, rotor = f"{SIMPLE.feet[0].link}_joint", ROTOR * SIMPLE.size**5
    assert robot.effort_limit[robot.joint_names.index(name)] == pytest.approx(18)
    assert plant.engine.joint(name).armature == pytest.approx([2 * rotor], rel=1e-4)
    assert plant.engine.joint("crank_joint").armature == 0


def test_a_crank_beside_the_waist_is_locked_and_an_arm_is_not(tmp_path):
    crank = link("crank", 0.1) + joint("pelvis", "crank", "0.05 0 0.05")
    arm = link("arm", 2, -0.2) + joint("chest", "arm", "0 0.2 0.3")
    urdf = biped().replace("</robot>", f"{crank}{arm}</robot>")
    assert examine(urdf, tmp_path)[0].rods == []
    looped = re.sub('name="(crank|arm|chest)_joint"', r'\g<0> loop="true"', urdf)
    assert examine(looped, tmp_path)[0].rods == ["crank_joint"]


def test_a_leg_that_is_short_of_motors_is_refused(imported):
    with pytest.raises(InputError, match=f'motors: "{SIMPLE.feet[0].link}_joint" have none'):
        imported(with_a_rod(""))
    text = re.sub('<motor joint="[^>]*>', "", mjcf_of(SIMPLE))
    assert Robot(imported(text)).effort_limit.min() > 0  # with no actuators, all joints have one
    limp = [part.link for part in SIMPLE.parts if "ankle" in part.name]
    text = re.sub(f'<motor joint="({"|".join(limp)})_joint"[^>]*>', "", mjcf_of(SIMPLE))
    with pytest.raises(InputError, match="has no actuator"):
        imported(text)


def test_a_point_foot_is_refused_unless_its_size_is_given(tmp_path):
    urdf = biped(BOX.replace('box size="0.18 0.09 0.02"', 'sphere radius="0.02"'))
    with pytest.raises(InputError, match='"left_sole" is a point foot.*--foot-size'):
        examine(urdf, tmp_path)
    assert examine(urdf, tmp_path, size=(0.2, 0.1))[0].size == (0.2, 0.1)


def test_an_mjcf_file_in_place_of_a_robot_file_names_the_command(tmp_path):
    (tmp_path / "a.mjcf").write_text(mjcf_of(SIMPLE), encoding="utf-8")
    with pytest.raises(InputError, match="hlipm import-robot"):
        settings(robot=tmp_path / "a.mjcf")
