"""From a URDF's shapes and mesh files to triangles."""

import os

import coal
import numpy as np
import pinocchio as pin
import pytest
import trimesh
from dressed import BRICK, dress
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.mesh_urls import with_mesh_urls
from hlipm_controller.view import meshes
from hlipm_controller.view.fallback_shapes import COLOURS
from hlipm_controller.view.robot_mesh import RobotMesh, share_out
from hlipm_controller.view.shapes import MAX_MESH_BYTES
from hlipm_controller.view.visual_geometry import VisualGeometry

MAGENTA, THIGH = (255, 0, 255), "LHipPitchLink"


def thigh(chosen):
    robot = Robot(chosen)
    figure = RobotMesh(robot, chosen, 60_000)
    parts = figure.parts[robot.model.getJointId("LHipPitch")]
    return {part.colour: part for part in parts}, figure.note


def solid(part):
    return trimesh.Trimesh(part.vertices, part.faces, process=False)


@pytest.mark.parametrize("name", ["a.stl", "A.STL", "ascii.stl", "a b é.obj", "a.dae"])
def test_a_mirrored_mesh_has_its_size_and_stays_right_side_out(tmp_path, name):
    kind = "stl_ascii" if "ascii" in name else name[-3:].lower()
    trimesh.creation.box(1000 * np.array(BRICK)).export(tmp_path / name, kind)
    parts, note = thigh(dress(tmp_path, {THIGH: name}, scale="0.001 -0.001 0.001"))
    assert (note, list(parts)) == ("", [MAGENTA])
    assert solid(parts[MAGENTA]).extents == pytest.approx(BRICK)
    assert solid(parts[MAGENTA]).volume == pytest.approx(np.prod(BRICK))


def test_a_dae_file_in_millimetres_is_read_in_metres(tmp_path):
    text = trimesh.creation.box(1000 * np.array(BRICK)).export(file_type="dae").decode()
    (tmp_path / "a.dae").write_text(
        text.replace("<up_axis>", '<unit name="mm" meter="0.001"/><up_axis>')
    )
    (part,) = meshes.read_mesh(tmp_path / "a.dae")
    assert solid(part).extents == pytest.approx(BRICK)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_an_obj_file_keeps_its_own_colours(tmp_path, end):
    corners = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\n"
    obj = f"# Gr\xf6\xdfe\nmtllib a.mtl\n{corners}usemtl r\nf 1 2 3\nusemtl g\nf 1 2 4\n"
    (tmp_path / "a.obj").write_bytes(obj.replace("\n", end).encode("cp1252"))
    (tmp_path / "a.mtl").write_text("newmtl r\nKd 1 0 0\nnewmtl g\nKd 0 1 0\n")
    assert set(thigh(dress(tmp_path, {THIGH: "a.obj"}))[0]) == {(255, 0, 0), (0, 255, 0)}


def _huge(path):
    path.touch()
    os.truncate(path, MAX_MESH_BYTES + 1)


STL = trimesh.creation.box(BRICK).export(file_type="stl")
FAULTS = {
    "gone.stl": (lambda path: None, "is not there"),
    "folder.stl": (os.mkdir, "is not there"),
    "pipe.stl": (os.mkfifo, "is not there"),
    "empty.stl": (b"", "is empty"),
    "cut.stl": (STL[:300], "is damaged"),
    "nan.stl": (STL[:84] + b"\xff" * 600, "is damaged"),
    "noise.obj": (np.random.default_rng(0).bytes(2000), "is damaged"),
    "index.obj": (b"v 0 0 0\nf 1 2 9\n", "is damaged"),
    "cut.dae": (b"<COLLADA><asset>", "is damaged"),
    "lfs.stl": (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    "part.step": (b"ISO-10303-21;", "not STL, OBJ or DAE"),
    "mm.stl": (trimesh.creation.box((300, 400, 350)).export(file_type="stl"), "check its scale"),
    "huge.stl": (_huge, "limit of 50 MB"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_bad_mesh_gets_a_stand_in_and_one_note(tmp_path, capfd, name):
    content, cause = FAULTS[name]
    content(tmp_path / name) if callable(content) else (tmp_path / name).write_bytes(content)
    parts, note = thigh(dress(tmp_path, {THIGH: name}))
    assert all(words in note for words in (THIGH, name, cause))
    assert COLOURS[1] in parts
    assert min(part.vertices[:, 2].min() for part in parts.values()) < -0.32  # down to the knee
    assert capfd.readouterr() == ("", "")


def test_a_collision_shape_stands_in_before_the_inertia_does(tmp_path):
    chosen = dress(tmp_path, {THIGH: "gone.stl"})
    box = '<collision><geometry><box size="0.1 0.2 0.3"/></geometry></collision>'
    path, start = tmp_path / "robot.urdf", f'<link name="{THIGH}">'
    path.write_text(path.read_text().replace(start, start + box))
    parts, note = thigh(chosen)
    assert (list(parts), "gone.stl" in note) == ([MAGENTA], True)
    assert solid(parts[MAGENTA]).extents == pytest.approx((0.1, 0.2, 0.3))


def test_romeo_needs_no_stand_in_and_without_shapes_every_body_gets_one():
    chosen = settings()
    robot = Robot(chosen)
    assert (VisualGeometry(robot, chosen).added, VisualGeometry(robot, chosen).note) == ([], "")
    bare = Robot(chosen, robot.urdf.replace("visual>", "unused>").replace("collision>", "unused>"))
    figure = RobotMesh(bare, chosen, 60_000)
    assert (sorted(figure.parts), figure.note) == (list(range(1, robot.model.njoints)), "")


def test_talos_lies_where_pinocchio_and_assimp_put_it():
    chosen = settings(robot="talos")
    robot = Robot(chosen)
    figure, clouds = RobotMesh(robot, chosen, 30_000), {}
    urdf = with_mesh_urls(robot.urdf, chosen)
    for item in pin.buildGeomFromUrdfString(robot.model, urdf, pin.VISUAL).geometryObjects:
        if isinstance(item.geometry, coal.BVHModelBase):
            points = (
                item.geometry.vertices() @ item.placement.rotation.T + item.placement.translation
            )
            clouds.setdefault(item.parentJoint, []).append(points)
    assert len(clouds) > 25
    for joint, cloud in clouds.items():
        ours, theirs = np.vstack([part.vertices for part in figure.parts[joint]]), np.vstack(cloud)
        assert np.r_[ours.min(0), ours.max(0)] == pytest.approx(
            np.r_[theirs.min(0), theirs.max(0)], abs=0.015
        ), robot.model.names[joint]
    assert sum(len(part.faces) for parts in figure.parts.values() for part in parts) <= 30_000


@pytest.mark.parametrize("torn", [0.0, 1e-4])
def test_a_thinned_ball_is_still_a_ball(torn):
    ball = trimesh.creation.icosphere(4, 0.1)
    vertices, faces = np.array(ball.vertices), np.array(ball.faces)
    if torn:
        vertices = vertices[faces.ravel()] + np.random.default_rng(0).normal(
            0, torn, (faces.size, 3)
        )
        faces = np.arange(faces.size).reshape(-1, 3)
    thin = meshes.thinned(meshes.Surface(vertices, faces), 500)
    assert 250 < len(thin.faces) <= 500
    assert solid(thin).volume == pytest.approx(ball.volume, rel=0.1)


def test_a_cylinder_is_smooth_round_its_side_and_sharp_at_its_rims():
    can = trimesh.creation.cylinder(1, 1, sections=24)
    split = meshes.creased(meshes.Surface(np.array(can.vertices), np.array(can.faces)))
    assert len(split.vertices) == 2 * 24 + 2 * 25
    assert np.array_equal(split.vertices[split.faces], can.triangles)


@given(st.lists(st.tuples(st.integers(1, 10**6), st.floats(0, 10)), min_size=1, max_size=50))
def test_the_triangles_are_shared_out_within_the_total_and_hardly_any_is_wasted(parts):
    counts, weights = map(np.array, zip(*parts, strict=True))
    shares = np.array(share_out(counts, weights, 10_000))
    assert (np.minimum(counts, 12) <= shares).all() and (shares <= counts).all()
    assert min(counts.sum(), 10_000) - len(counts) <= shares.sum() <= 10_000
