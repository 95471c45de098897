"""URDFs as people export them, and the shipped Romeo against its source."""

import math

import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf.model import build_model, find_resource, joint_names, read_urdf
from hlipm_controller.settings.sections.robot import RobotSettings

ROMEO = "package://hlipm_controller/urdf/romeo.urdf"
SOURCE = "package://example-robot-data/robots/romeo_description/urdf/romeo_small.urdf"
LIMIT = '<limit lower="-1" upper="2" effort="30" velocity="4"/>'


def link(name, mass=2, inertia=(0.1, 0, 0, 0.1, 0, 0.1), extra=""):
    keys = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
    moments = " ".join(f'{key}="{value}"' for key, value in zip(keys, inertia, strict=True))
    inertial = f'<inertial><mass value="{mass}"/><inertia {moments}/></inertial>'
    return f'<link name="{name}">{inertial}{extra}</link>'


def joint(kind="revolute", parent="base", child="leg", extra=LIMIT, name="hip"):
    ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="0 0 -0.5"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{extra}</joint>'


def robot(*parts):
    return f'<robot name="bot">{link("base")}{"".join(parts)}</robot>'


def mass_matrix(model, q=None):
    upper = np.triu(pin.crba(model, model.createData(), pin.neutral(model) if q is None else q))
    return upper + np.triu(upper, 1).T


def test_sound_urdf_gives_pinocchios_own_model_and_no_warning():
    text = robot(link("leg", inertia=(0.1, 0.01, -0.02, 0.12, 0.03, 0.14)), joint())
    model, warnings = build_model(text)
    assert warnings == []
    plain = pin.buildModelFromXML(text, pin.JointModelFreeFlyer())
    np.testing.assert_allclose(mass_matrix(model), mass_matrix(plain), atol=1e-12)
    assert (model.lowerPositionLimit[-1], model.upperPositionLimit[-1]) == (-1, 2)
    assert (model.effortLimit[-1], model.velocityLimit[-1]) == (30, 4)


def test_continuous_joint_has_one_coordinate_and_turns_freely():
    model, _ = build_model(robot(link("leg"), joint("continuous")))
    assert (model.nq, model.nv) == (8, 7)
    assert model.upperPositionLimit[-1] > 100 * math.pi


@pytest.mark.parametrize("text", [joint("fixed"), joint(extra=LIMIT + '<mimic joint="knee"/>')])
def test_fixed_or_mimic_joint_merges_its_link_and_keeps_the_frame(text):
    model, warnings = build_model(robot(link("leg"), text))
    assert model.nv == 6
    assert pin.computeTotalMass(model) == pytest.approx(4)
    assert model.frames[model.getFrameId("leg")].placement.translation[2] == -0.5
    assert len(warnings) == ("mimic" in text)


def mimic(name, parent, leader, axis="0 1 0", kind="revolute", **numbers):
    words = " ".join(f'{key}="{value}"' for key, value in numbers.items())
    extra = f'{LIMIT}<axis xyz="{axis}"/><mimic joint="{leader}" {words}/>'
    return link(name) + joint(kind, parent, name, extra, f"{name}_joint")


def test_mimic_joint_is_fixed_where_its_leader_puts_it():
    text = robot(
        link("leg"),
        joint(),
        mimic("a", "leg", "hip", "0 2 0", offset=-1.57, multiplier=2),
        mimic("b", "leg", "a_joint", "1 0 0", "prismatic", offset=0.1, multiplier=-0.1),
    )

    def held(**chosen):
        model, _ = build_model(text, settings=RobotSettings(**chosen))
        a, b = (model.frames[model.getFrameId(name)].placement for name in "ab")
        return pin.log3(a.rotation)[1], b.translation[0]

    assert held() == pytest.approx((-1.57, 0.257))
    assert held(posture_joints=["hip"], posture=[0.5]) == pytest.approx((-0.57, 0.157))
    assert held(mimic_offsets=False) == (0, 0)


def test_joint_named_like_a_link_keeps_its_name_and_can_be_locked():
    model, _ = build_model(robot(link("leg"), joint(name="leg")))
    assert joint_names(model) == ["leg"]
    assert pin.buildReducedModel(model, [2], pin.neutral(model)).nv == 6


def test_xacro_takes_arguments_and_names_a_missing_or_wrong_one(tmp_path):
    path = tmp_path / "bot.xacro"
    path.write_text(robot(link("leg", mass="$(arg kilos)"), joint()))
    assert pin.computeTotalMass(build_model(read_urdf(str(path), ["kilos:=7"]))[0]) == 9
    with pytest.raises(InputError, match="kilos.*NAME:=VALUE"):
        read_urdf(str(path))
    with pytest.raises(InputError, match='no xacro argument "kilo". Its arguments: kilos'):
        read_urdf(str(path), ["kilos:=7", "kilo:=1"])
    with pytest.raises(InputError, match="takes no arguments"):
        read_urdf(ROMEO, ["kilos:=7"])


def test_stray_tag_of_xacro_and_drakes_rod_ends_are_no_obstacle(tmp_path):
    rod = joint("universal").replace("<joint", "<drake:joint").replace("</joint", "</drake:joint")
    (tmp_path / "bot.urdf").write_text(robot(link("leg"), rod, "<xacro:left_over/>"))
    model, warnings = build_model(read_urdf(str(tmp_path / "bot.urdf")))
    assert (model.nv, pin.computeTotalMass(model)) == (6, 4)
    assert "treated as fixed" in warnings[0]


def test_massless_leaf_gives_finite_dynamics():
    model, warnings = build_model(robot('<link name="leg"/>', joint()))
    assert 'link "leg"' in warnings[0]
    assert np.linalg.eigvalsh(mass_matrix(model))[0] > 0


@given(st.tuples(*[st.floats(-1, 1)] * 6))
def test_any_inertia_becomes_that_of_a_real_body(inertia):
    model, _ = build_model(robot(link("leg", inertia=inertia), joint()))
    small, middle, large = np.linalg.eigvalsh(model.inertias[2].inertia)
    assert small > 0
    assert small + middle >= large


def test_impossible_inertia_is_reported():
    _, warnings = build_model(robot(link("leg", inertia=(0.1, 0, 0, 0.1, 0, 0.5)), joint()))
    assert 'link "leg"' in warnings[0]


@pytest.mark.parametrize("limit", ["", '<limit lower="0" upper="0" effort="-1" velocity="inf"/>'])
def test_missing_limits_are_assumed_and_reported(limit):
    model, warnings = build_model(robot(link("leg"), joint(extra=limit)))
    assert len(warnings) == 3
    for limits in (model.upperPositionLimit, model.effortLimit, model.velocityLimit):
        assert 0 < limits[-1] < math.inf


def test_missing_meshes_do_not_matter(capfd):
    mesh = '<visual><geometry><mesh filename="package://gone/leg.stl"/></geometry></visual>'
    model, warnings = build_model(robot(link("leg", extra=mesh), joint()))
    assert (model.nv, warnings, capfd.readouterr().err) == (7, [], "")


@pytest.mark.parametrize("kind", ["fixed", "floating"])
def test_world_link_is_dropped(kind):
    model, _ = build_model(robot('<link name="world"/>', joint(kind, "world", "base")))
    assert model.nv == 6
    assert not model.existFrame("world")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\n<robot>", "line 3: not valid XML"),
        ("<mujoco/>", "<mujoco>"),
        ('<!DOCTYPE r [<!ENTITY a "b">]><robot/>', "entity"),
        ('<robot><link name="a"/></robot>', "no link has a mass"),
        (robot(link("base")), 'link "base" is defined twice'),
        (robot(link("leg")), "both have no parent"),
        (robot(joint()), 'child link "leg" is not defined'),
        (robot(link("leg"), joint(), joint(name="again")), "two parents"),
        (robot(link("leg"), joint(), joint(parent="leg", child="base", name="b")), "ancestor"),
        (robot(link("leg"), joint(extra='<mimic joint="a" offset="x"/>')), "offset.*finite"),
        (robot(link("leg"), joint("planar")), '"planar" is not supported'),
        (robot(link("leg", mass=-1), joint()), 'link "leg".*negative'),
        (robot(link("leg", mass="nan"), joint()), 'link "leg".*finite'),
        (robot(link("leg"), joint(extra='<axis xyz="0 0 0"/>')), 'joint "hip".*axis is zero'),
        (robot(link("leg"), joint(extra='<limit lower="1" upper="-1"/>')), "not below"),
    ],
)
def test_broken_urdf_is_refused_with_the_part_at_fault(text, message):
    with pytest.raises(InputError, match=f"^bot.urdf: .*{message}"):
        build_model(text, "bot.urdf")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["bot.urdf.xacro", "bot.urdf"])
def test_xacro_is_expanded_in_a_package_that_was_never_built(tmp_path, name, encoding):
    folder = tmp_path / "bot_description"
    folder.mkdir()
    top = '<robot name="bot" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'
    (folder / "leg.xacro").write_text(top.format(link("leg", mass="${2 * half}") + joint()))
    body = '<xacro:property name="half" value="1.5"/>'
    body += '<xacro:include filename="$(find bot_description)/leg.xacro"/>'
    (folder / name).write_text(top.format(link("base") + body), encoding=encoding)
    model, _ = build_model(read_urdf(str(folder / name)))
    assert pin.computeTotalMass(model) == pytest.approx(5)

    (folder / "leg.xacro").unlink()
    with pytest.raises(InputError, match="xacro cannot expand it.*leg.xacro"):
        read_urdf(str(folder / name))


def test_package_url_is_found_in_a_sourced_workspace(tmp_path, monkeypatch):
    with pytest.raises(InputError, match='no package "bot"'):
        find_resource("package://bot/bot.urdf")
    (tmp_path / "share/bot").mkdir(parents=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert find_resource("package://bot/bot.urdf") == tmp_path / "share/bot/bot.urdf"


def test_romeo_has_the_mass_matrix_of_its_source_but_for_two_arm_links():
    try:
        path = find_resource(SOURCE)
    except InputError:
        pytest.skip("needs the extra `robots`")
    source = pin.buildModelFromUrdf(str(path), pin.JointModelFreeFlyer())
    ours, warnings = build_model(read_urdf(ROMEO))
    assert (warnings, list(ours.names)) == ([], list(source.names))
    assert pin.computeTotalMass(ours) == pytest.approx(40.53, abs=0.005)
    np.testing.assert_array_equal(ours.effortLimit[6:], source.effortLimit[6:])

    # These two are impossible in the source, and only their rotational part may differ.
    for name in ("RShoulderYaw", "RElbowYaw"):
        index = source.getJointId(name)
        body = source.inertias[index]
        small, middle, large = np.linalg.eigvalsh(body.inertia)
        assert small + middle < large
        source.inertias[index] = pin.Inertia(body.mass, body.lever, ours.inertias[index].inertia)
    random = np.random.default_rng(0)
    for _ in range(5):
        q = pin.integrate(ours, pin.neutral(ours), random.uniform(-1, 1, ours.nv))
        np.testing.assert_allclose(mass_matrix(ours, q), mass_matrix(source, q), atol=1e-9)
