"""What becomes of each part of an MJCF file in its URDF, and what a broken one is told."""

import re
import sys
from xml.etree.ElementTree import fromstring

import mujoco
import numpy as np
import pinocchio as pin
import pytest
import trimesh

from hlipm_controller.errors import InputError
from hlipm_controller.robot.mjcf.files import MjcfFiles
from hlipm_controller.robot.mjcf.model import MjcfModel
from hlipm_controller.robot.urdf.model import build_model, mjcf_origin, read_urdf
from hlipm_controller.robot.urdf.shapes import Shapes

ARM = """<mujoco>
<compiler angle="radian" meshdir="meshes"/>
<worldbody><body name="base"><freejoint/><geom size="0.1"/>
<site name="chip" pos="0 0 0.1"/>
<body name="upper" pos="0 0 -0.2"><joint name="a" range="-1 1"/><geom size="0.05"/>
<body name="lower" pos="0 0 -0.2"><joint name="b" ref="0.1"/><geom size="0.05"/>
</body></body></body></worldbody>
</mujoco>"""
INERTIAL = '<inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/>'


def arm(sections="", shapes=None):
    text = ARM.replace("</mujoco>", f"{sections}</mujoco>")
    return text.replace('<geom size="0.05"/>', shapes, 1) if shapes else text


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "arm.xml").write_text(text, encoding=encoding)
        return read_urdf(str(tmp_path / "arm.xml"))

    return run


def numbers(urdf, path):
    return {k: v if k == "joint" else float(v) for k, v in fromstring(urdf).find(path).items()}


@pytest.mark.parametrize(
    ("actuators", "effort"),
    [
        ('<motor joint="a" gear="-30" ctrlrange="-2 3"/>', 60),
        ('<motor joint="a" gear="30" ctrlrange="-2 2" forcerange="-1 1"/>', 30),
        ('<general joint="a" gainprm="4" ctrlrange="-2 2"/>', 8),
        ('<position joint="a" kp="100" ctrlrange="-1 1" forcerange="-7 7"/>', 7),
        ('<position joint="a" kp="100" ctrlrange="-1 1"/>', 0),
        ('<motor joint="a" ctrlrange="-5 5"/><velocity joint="a"/>', 5),
        ('<motor tendon="belt" gear="2" ctrlrange="-5 5"/>', 30),
    ],
)
def test_a_joints_torque_is_what_its_actuator_can_give(read, actuators, effort):
    belt = '<tendon><fixed name="belt"><joint joint="a" coef="3"/></fixed></tendon>'
    text = arm(f"{belt}<actuator>{actuators}</actuator>")
    assert numbers(read(text), "joint[@name='a']/limit")["effort"] == effort
    capped = text.replace('name="a"', 'name="a" actuatorfrcrange="-4 4"')
    assert numbers(read(capped), "joint[@name='a']/limit")["effort"] == 4


@pytest.mark.parametrize(
    ("motor", "follower", "mimic"),
    [
        ("a", "b", {"joint": "a", "multiplier": 2, "offset": 0.4}),
        ("b", "a", {"joint": "b", "multiplier": 0.5, "offset": -0.2}),
    ],
)
def test_of_two_coupled_joints_that_with_no_motor_is_the_mimic(read, motor, follower, mimic):
    tie = '<equality><joint joint1="b" joint2="a" polycoef="0.3 2 0 0 0"/></equality>'
    urdf = read(arm(f'{tie}<actuator><motor joint="{motor}"/></actuator>'))
    assert numbers(urdf, f"joint[@name='{follower}']/mimic") == pytest.approx(mimic)


def test_a_joint_with_no_actuator_is_fixed_and_reported(read):
    model, warnings = build_model(read(arm('<actuator><motor joint="a"/></actuator>')))
    assert list(model.names)[2:] == ["a"]
    assert 'joint "b" has no actuator: treated as fixed' in warnings


def test_a_body_may_have_several_joints_and_the_gyro_marks_the_imu(read):
    text = arm('<sensor><gyro site="chip"/></sensor>', '<joint axis="1 0 0"/><geom size="0.1"/>')
    model, _ = build_model(urdf := read(text))
    assert (model.nv, mjcf_origin(urdf)["imu"]) == (9, "chip")
    assert pin.buildModelFromXML(urdf).nv == 3  # urdfdom, as in ROS, takes it as it is


@pytest.mark.parametrize("weighs", [False, True])
def test_a_mesh_lies_where_mujoco_draws_it(read, tmp_path, weighs):
    (tmp_path / "meshes").mkdir()
    corners = [[0, 0, 0], [0.3, 0, 0.1], [0, 0.2, 0], [0.1, 0, 0.4]]
    trimesh.convex.convex_hull(corners).export(tmp_path / "meshes" / "a b.stl")
    asset = '<asset><mesh file="a b.stl" scale="2 2 2" refpos=".1 0 .2" refquat="3 1 0 2"/></asset>'
    geom = '<geom type="mesh" mesh="a b" pos="0.1 0.2 0" euler="1 2 3"/>'
    urdf = read(arm(asset, geom + INERTIAL * (not weighs)))
    engine = mujoco.MjModel.from_xml_path(str(tmp_path / "arm.xml"))
    turn = pin.Quaternion(*engine.geom_quat[1]).matrix()
    drawn = engine.mesh_vert @ turn.T + engine.geom_pos[1]
    for kind in ("visual", "collision"):
        points = Shapes(urdf, tmp_path / "x").balls("upper", kind, pin.SE3.Identity())[:, :3]
        assert np.linalg.norm(points[:, None] - drawn, axis=2).min(axis=0).max() < 1e-6


def test_a_capsule_touches_along_its_axis(read, tmp_path):
    urdf = read(arm(shapes='<geom type="capsule" fromto="0 0 0 0.2 0 0" size="0.03"/>'))
    balls = Shapes(urdf, tmp_path).balls("upper", "collision", pin.SE3.Identity())
    assert np.unique(balls.round(9), axis=0).tolist() == [[0, 0, 0, 0.03], [0.2, 0, 0, 0.03]]


def test_a_missing_mesh_matters_only_if_it_gives_the_mass(read):
    asset = '<asset><mesh file="gone.stl"/><texture name="t" file="gone.png"/></asset>'
    geom = '<geom type="mesh" mesh="gone"/>'
    assert "meshes/gone.stl" in read(arm(asset, geom + INERTIAL))
    with pytest.raises(InputError, match='mass of body "upper" comes from the mesh .*gone.stl'):
        read(arm(asset, geom))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: (text.replace("\n", "\r\n"), "utf-16"),
        lambda text: ("<!-- 脚 -- ---- -->\n" + text, "gbk"),
        lambda text: (text + "\n</mujoco>\n", "utf-8-sig"),
        lambda text: (arm('<option><flag sensornoise="enable"/></option>'), "utf-8"),
        lambda text: (text.replace("<freejoint/>", ""), "utf-8"),
        lambda text: (text.replace("<freejoint/>", '<joint type="slide"/><joint/>'), "utf-8"),
        lambda text: (arm('<equality><weld body1="base"/></equality>'), "utf-8"),
    ],
)
def test_files_as_people_have_them_give_the_same_robot(read, saved):
    assert read(*saved(ARM)) == read(ARM)


def test_includes_and_attached_models_are_found_from_either_folder(read, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/arm.xml").write_text(arm('<include file="motors.xml"/>'))
    motor = '<actuator><motor joint="a" ctrlrange="-9 9"/></actuator>'
    (tmp_path / "parts/motors.xml").write_text(f"<mujocoinclude>{motor}</mujocoinclude>")
    urdf = read('<mujoco><include file="parts\\arm.xml"/></mujoco>')
    assert numbers(urdf, "joint[@name='a']/limit")["effort"] == 9
    urdf = read(
        '<mujoco><asset><model name="m" file="parts/arm.xml"/></asset><worldbody>'
        '<attach model="m" body="base" prefix="my_"/></worldbody></mujoco>'
    )
    assert numbers(urdf, "joint[@name='my_a']/limit")["effort"] == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ARM.replace('range="-1 1"', 'rnage="-1 1"'), "part.xml: line 5: .*rnage"),
        (ARM.replace('ref="0.1"', 'ref="one"'), "part.xml: line 6: .*ref"),
        (ARM.replace('size="0.05"', 'size="-1"'), "part.xml: line 5: .*size"),
        (ARM.replace('name="b"', 'name="b" class="leg"'), "part.xml: line 6: .*default class"),
        (ARM.replace("</body>", "", 1), "part.xml: line 7: not valid XML"),
        (arm('<actuator><motor joint="c"/></actuator>'), "part.xml: line 8: .*'c'"),
        (arm('<include file="gone.xml"/>'), 'part.xml: line 8: .*"gone.xml" is not there'),
        (arm('<include file="arm.xml"/>'), "part.xml: line 8: .*includes itself"),
        ("<mujoco><worldbody/></mujoco>", "no <body> with joints"),
        (arm(shapes='<replicate count="99999999"><body/></replicate>'), "limit of 1000 bodies"),
        (arm(shapes='<replicate count=" +20000"><body/></replicate>'), "limit of 1000 bodies"),
        (arm(shapes='<replicate count="2000000000"/>'), "limit of 1000 bodies"),
        (arm(shapes="<frame>" * 3000 + "</frame>" * 3000), "limit of 200"),
        (arm(shapes="<site/>" * 50_001), "limit of 50000"),
        (arm('<include file="empty.xml"/>' * 100), "100 files"),
    ],
    ids=range(15),
)
def test_a_broken_file_gets_its_cause_and_place(read, tmp_path, text, message):
    (tmp_path / "part.xml").write_text(text)
    (tmp_path / "empty.xml").write_text("<mujoco/>")
    with pytest.raises(InputError, match=message):
        read('<mujoco>\n\n<include file="part.xml"/></mujoco>')


def test_any_one_wrong_value_gives_a_model_or_a_message(read):
    text = arm('<actuator><motor joint="a" gear="3" ctrlrange="-1 1"/></actuator>')
    for value in re.finditer(r'"[^"]*"', text):
        for wrong in ("", "nan", "nan nan nan", "0 0 0", "-1e300", "inf inf", "<&>", "world"):
            wrong = wrong.replace("&", "&amp;").replace("<", "&lt;")
            try:
                urdf = read(f'{text[: value.start()]}"{wrong}"{text[value.end() :]}')
                model, _ = build_model(urdf)
            except InputError:
                continue
            assert np.isfinite(pin.crba(model, model.createData(), pin.neutral(model))).all()


def test_without_mujoco_the_message_says_how_to_get_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    monkeypatch.delitem(sys.modules, "hlipm_controller.robot.mjcf.to_urdf", raising=False)
    with pytest.raises(InputError, match="reading MJCF takes MuJoCo.*mujoco"):
        read(ARM)


def test_a_joint_gets_the_torque_and_the_rotor_that_a_rod_brings(read):
    """The crank has half the joint's lever, so it turns twice as fast."""
    hinge = 'axis="0 1 0"/><geom size="0.01"/>'
    urdf = read(f"""<mujoco><worldbody><body name="shin"><freejoint/><geom size="0.1"/>
    <body name="foot" pos="0 0 -0.2"><joint name="ankle" {hinge}</body>
    <body name="crank" pos="0.03 0 0"><joint name="motor" armature="0.05" {hinge}
    <body name="rod" pos="0.03 0 0"><joint type="ball"/><geom size="0.01"/></body></body>
    </body></worldbody><actuator><motor joint="motor" ctrlrange="-20 20"/></actuator>
    <equality><connect body1="rod" body2="foot" anchor="0 0 -0.2"/></equality></mujoco>""")
    assert numbers(urdf, "joint[@name='ankle']/limit")["effort"] == pytest.approx(2 * 20)
    assert numbers(urdf, "joint[@name='ankle']/dynamics")["armature"] == pytest.approx(4 * 0.05)


def test_commas_between_numbers_are_passed_over_and_a_decimal_comma_is_refused(read):
    assert read(ARM.replace('"0 0 -0.2"', '"0, 0, -0.2"')) == read(ARM)
    with pytest.raises(InputError, match="line 5.*pos"):
        read(ARM.replace('"0 0 -0.2"', '"0 0 -0,2"'))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('name="chip"', 'name="R&D &nbsp; &#x41; &amp; <1>"'),
        ('name="chip" pos', 'name="chip"pos'),
        ("<freejoint/>", "< freejoint/> up & down ]]> \x0c"),
        ("<freejoint/>", "<freejoint/><!- no comment -><!-- a -- b --->"),
        ("<mujoco>", "<?xml version=1.0?>\n<?xml version='1.0'?><mujoco>"),
        ("<mujoco>", "pasted\n<mujoco>"),
    ],
    ids=range(6),
)
def test_sloppy_xml_that_mujoco_loads_is_read_with_the_same_names(read, old, new):
    text = ARM.replace(old, new)
    site = mujoco.MjModel.from_xml_string(text).site(0).name
    links = [link.get("name") for link in fromstring(read(text)).findall("link")]
    assert links == ["base", "upper", "lower", site]


def test_the_copies_of_an_attached_model_count_towards_the_limit(read, tmp_path):
    many = '<replicate count="900"><body><geom size="0.01"/></body></replicate>'
    part = f'<mujoco><worldbody><body name="top">{many}</body></worldbody></mujoco>'
    (tmp_path / "part.xml").write_text(part)
    copies = '<replicate count="900"><attach model="part" body="top" prefix="p"/></replicate>'
    with pytest.raises(InputError, match="limit of 1000 bodies"):
        read(arm('<asset><model name="part" file="part.xml"/></asset>', copies))


@pytest.mark.parametrize("hook", ['<site name="sky"/>', '<body><site name="sky"/></body>'])
def test_a_rope_to_the_scene_goes_with_its_winch_and_the_robots_own_tendons_stay(tmp_path, hook):
    tendons = """<tendon>
    <spatial name="rope" range="0 1"><site site="sky"/><site site="chip"/></spatial>
    <fixed name="belt"><joint joint="a" coef="1"/><joint joint="b" coef="1"/></fixed>
    </tendon><actuator><motor name="winch" tendon="rope"/><motor name="drive" tendon="belt"/>
    </actuator><equality><tendon tendon1="rope"/></equality>"""
    (tmp_path / "arm.xml").write_text(arm(tendons).replace("<worldbody>", "<worldbody>" + hook))
    model = MjcfModel(tmp_path / "arm.xml", contacts=True).compile()
    assert (model.ntendon, model.nu, model.neq) == (1, 1, 0)
    assert (model.tendon(0).name, model.actuator(0).name) == ("belt", "drive")


def test_the_digest_follows_included_files_and_meshes(tmp_path):
    (tmp_path / "meshes").mkdir()
    trimesh.creation.box().export(tmp_path / "meshes/foot.stl")
    (tmp_path / "part.xml").write_text(arm('<asset><mesh file="foot.stl"/></asset>'))
    top = tmp_path / "top.xml"
    top.write_text('<mujoco><include file="part.xml"/></mujoco>')
    digests = [MjcfFiles(top).digest(), MjcfFiles(top).digest()]
    trimesh.creation.icosphere().export(tmp_path / "meshes/foot.stl")
    digests.append(MjcfFiles(top).digest())
    (tmp_path / "part.xml").write_text(ARM.replace('ref="0.1"', 'stiffness="40"'))
    digests.append(MjcfFiles(top).digest())
    assert digests[0] == digests[1] and len(set(digests)) == 3
