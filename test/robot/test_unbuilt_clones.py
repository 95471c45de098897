"""A robot's description as it is downloaded: packages that were never built, and their meshes."""

import numpy as np
import pinocchio as pin
import pytest
import trimesh

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf.model import read_urdf
from hlipm_controller.robot.urdf.shapes import Shapes, find_mesh

XACRO = '<robot name="bot" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'


def package(folder, name):
    (folder / "urdf").mkdir(parents=True, exist_ok=True)
    (folder / "package.xml").write_text(f'<package format="3"><name> {name} </name></package>')
    return folder / "urdf"


@pytest.fixture
def workspace(tmp_path):
    """It lies deep enough that the search never reaches another test's folders."""
    return tmp_path / "home" / "workspace" / "src"


@pytest.mark.parametrize(
    ("own", "other"),
    [
        ("bot/bot_description", "bot/bot_parts"),
        ("bot-main/description", "bot-main/common/parts-1.2"),
        ("bot/robots/description", "another_clone/parts"),
    ],
)
def test_xacro_and_meshes_are_found_by_the_names_in_package_xml(workspace, own, other):
    home = package(workspace / own, "bot_description")
    parts = package(workspace / other, "bot_parts")
    ignored = package(workspace / "a_build", "bot_parts")
    (ignored.parent / "COLCON_IGNORE").touch()
    (parts / "leg.xacro").write_text(XACRO.format('<link name="leg"/>'))
    (parts / "leg.stl").touch()
    (home / "arm.xacro").write_text(XACRO.format('<link name="arm"/>'))
    includes = '<xacro:include filename="$(find bot_parts)/urdf/leg.xacro"/>'
    includes += '<xacro:include filename="$(find bot_description)/urdf/arm.xacro"/>'
    (home / "bot.xacro").write_text(XACRO.format(includes))
    urdf = read_urdf(str(home / "bot.xacro"))
    assert '"leg"' in urdf and '"arm"' in urdf
    assert find_mesh("package://bot_parts/urdf/leg.stl", home) == parts / "leg.stl"


def test_a_package_that_is_nowhere_is_named(workspace):
    home = package(workspace / "bot", "bot_description")
    (home / "bot.xacro").write_text(XACRO.format('<xacro:include filename="$(find gone)/a"/>'))
    with pytest.raises(InputError, match='no package "gone"'):
        read_urdf(str(home / "bot.xacro"))


@pytest.mark.parametrize("unit", [1.0, 0.01, 0.0254])
def test_a_collada_mesh_has_its_size_in_metres_in_any_unit(tmp_path, unit):
    size = np.array([0.2, 0.09, 0.02])
    text = trimesh.creation.box(size / unit).export(file_type="dae").decode()
    text = text.replace("<up_axis>", f'<unit name="own" meter="{unit}"/><up_axis>')
    (tmp_path / "foot.dae").write_text(text)
    shape = '<collision><geometry><mesh filename="foot.dae"/></geometry></collision>'
    shapes = Shapes(f'<robot><link name="foot">{shape}</link></robot>', tmp_path / "bot.urdf")
    corners = shapes.balls("foot", "collision", pin.SE3.Identity())[:, :3]
    assert np.ptp(corners, axis=0) == pytest.approx(size, rel=1e-5)
