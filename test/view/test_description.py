"""The URDF that RViz gets, read back by urdfdom and Assimp, as RViz reads it."""

from urllib.parse import unquote
from xml.etree import ElementTree

import pinocchio as pin
import pytest
import trimesh
from dressed import MARKUP, dress, half_dressed
from helpers import settings

from hlipm_controller.robot.model import Robot
from hlipm_controller.view.description import describe


def locations(urdf):
    return [mesh.get("filename") for mesh in ElementTree.fromstring(urdf).iter("mesh")]


def test_a_mesh_gets_a_file_url_and_a_missing_one_shapes_and_the_dynamics_stay(tmp_path):
    chosen = half_dressed(tmp_path)
    extra = "<!-- kept --><gazebo><plugin>text</plugin></gazebo></robot>"
    robot = Robot(chosen, Robot(chosen).urdf.replace("</robot>", extra))
    urdf, note = describe(robot, chosen)
    assert locations(urdf) == [f"file://{tmp_path}/meshes/brick.stl"]
    assert MARKUP in note and urdf.endswith(extra)
    assert Robot(chosen, urdf).model == robot.model
    model = pin.buildModelFromXML(urdf)
    shapes = pin.buildGeomFromUrdfString(model, urdf, pin.VISUAL).geometryObjects
    thigh = [item for item in shapes if item.parentJoint == model.getJointId("LHipPitch")]
    assert len(thigh) == 2
    assert thigh[1].placement.translation == pytest.approx([0, 0, -0.16])  # halfway to the knee


def test_a_package_url_stays_only_if_the_ament_index_has_the_package(tmp_path, monkeypatch):
    share = tmp_path / "my space" / "share"
    (share / "bot").mkdir(parents=True)
    trimesh.creation.box().export(share / "bot" / "a.stl")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(share.parent))
    chosen = dress(tmp_path, {"torso": "package://bot/a.stl"})
    (url,) = locations(describe(Robot(chosen), chosen)[0])
    assert (" " in url, unquote(url)) == (False, f"file://{share}/bot/a.stl")
    index = share / "ament_index" / "resource_index" / "packages"
    index.mkdir(parents=True)
    (index / "bot").touch()
    assert locations(describe(Robot(chosen), chosen)[0]) == ["package://bot/a.stl"]


def test_a_urdf_that_needs_nothing_is_passed_on_as_it_is():
    robot = Robot(settings())
    assert describe(robot, settings()) == (robot.urdf, "")
