"""Legs with no ankle roll, and hips that share a motor."""

import re
from functools import cache

import numpy as np
import pytest
from helpers import Trace

from hlipm_controller.errors import InputError
from hlipm_controller.importer import robot_file
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import from_flat
from hlipm_controller.tuning import validation
from hlipm_controller.tuning.initial_guess import size_gait

REALISTIC_INTERFACES = {"estimator.contact": "torques", "motors.interface": "impedance"}


@cache
def biped(without="", shared_yaw=False, hips=0.1, ankle_effort=120):
    """30 kg, with soles of 0.2 by 0.08 m whose centres are 0.04 m ahead of the ankles."""
    parts = []

    def link(name, mass, box, centre="0 0 0"):
        xx, yy, zz = mass * (np.dot(box, box) - np.square(box)) / 12
        parts.append(
            f'<link name="{name}"><inertial><origin xyz="{centre}"/><mass value="{mass}"/>'
            f'<inertia ixx="{xx}" iyy="{yy}" izz="{zz}"/></inertial><collision>'
            f'<origin xyz="{centre}"/><geometry><box size="{" ".join(map(str, box))}"/></geometry>'
            "</collision></link>"
        )

    link("trunk", 17, (0.15, 0.3, 0.45), "0 0 0.2")
    for side, y in (("l", 1), ("r", -1)):
        limb, small = ((0.08, 0.08, 0.32), "0 0 -0.16"), (0.4, (0.05,) * 3)
        joints = {
            "yaw": (f"0 0.7071 {-0.7071 * y}" if shared_yaw else "0 0 1", "0 0 0"),
            "roll": ("1 0 0", "0 0 0"),
            "pitch": ("0 1 0", "0 0 0"),
            "knee": ("0 1 0", "0 0 -0.32"),
            "ankle": ("0 1 0", "0 0 -0.32"),
            "ankle_roll": ("1 0 0", "0 0 0"),
        }
        names, parent = [name for name in joints if name not in without.split()], "trunk"
        for name in names:
            at = f"0 {hips * y} -0.05" if parent == "trunk" else joints[name][1]
            body = {"pitch": (3, *limb), "knee": (1.8, *limb)}.get(name, small)
            foot = 0.7, (0.2, 0.08, 0.02), "0.04 0 -0.04"
            link(f"{side}_{name}", *(foot if name == names[-1] else body))
            mimic = '<mimic joint="l_yaw_j"/>' * (shared_yaw and (side, name) == ("r", "yaw"))
            parts.append(
                f'<joint name="{side}_{name}_j" type="revolute"><parent link="{parent}"/>'
                f'<child link="{side}_{name}"/><axis xyz="{joints[name][0]}"/>'
                f'<origin xyz="{at}"/>'
                f'<limit lower="{-0.05 if name == "knee" else -1.2}" '
                f'upper="{2.4 if name == "knee" else 1.2}" velocity="20" '
                f'effort="{ankle_effort if name == "ankle" else 120}"/>{mimic}</joint>'
            )
            parent = f"{side}_{name}"
    return f'<robot name="few">{"".join(parts)}</robot>'


@pytest.fixture
def sized(tmp_path, monkeypatch):
    """The import up to its trial walks."""

    def untried(values, given, urdf, stance, *_):
        settings = from_flat(values)
        return validation.Found(*size_gait(Robot(settings, urdf), settings, stance, 1.0), True, "")

    def run(urdf):
        (tmp_path / "a.urdf").write_text(urdf)
        return robot_file.import_robot(str(tmp_path / "a.urdf")).values

    monkeypatch.setattr(robot_file, "find_gait", untried)
    return run


def walked(values, *observers):
    run = {"run.commands": [0, 0.3, 0, 0.3, 1.5, 0, 0, 0], "run.duration": 3.6}
    trace = Trace(from_flat(values | run | {"planner.gains": [4.0, 1.0]}), *observers)
    assert trace.summary["outcome"] == "completed", trace.summary["reason"]
    assert trace.summary["final_com_m"][0] > 0.25
    assert 0.25 < trace.summary["final_yaw_rad"] < 0.7
    assert trace.summary["max_tilt_rad"] < 0.1
    assert trace.states[-1].support == 0
    assert trace.summary["final_speed_mps"] < 0.06


@pytest.mark.parametrize(
    ("hips", "edge", "world"),
    [
        (0.09, "inner", {"plant.sensor_noise": 1}),
        (0.2, "outer", {"plant.kind": "mujoco", "plant.imperfection": 1, **REALISTIC_INTERFACES}),
    ],
)
def test_with_no_ankle_roll_it_starts_turns_stops_and_stands(sized, hips, edge, world):
    values = sized(biped("ankle_roll", hips=hips))
    assert (values["feet.edge"], values["feet.length"], values["feet.width"]) == (edge, 0.2, 0.08)
    walked(values | world)


@pytest.mark.parametrize(
    "world", [{"plant.sensor_noise": 1}, {"plant.kind": "mujoco", **REALISTIC_INTERFACES}]
)
def test_one_motor_turns_both_hips(sized, world):
    values = sized(biped(shared_yaw=True))
    names = Robot(from_flat(values)).joint_names
    leader, follower, turns = names.index("l_yaw_j"), names.index("r_yaw_j"), []

    def watch(frame):
        if frame.command is not None:
            turns.append(frame.simulator.q[7:][[leader, follower]])
            assert frame.command.effort[follower] == pytest.approx(0, abs=1e-9)
            assert frame.command.kp is None or frame.command.kp[follower] == 0

    walked(values | world, watch)
    assert np.ptp(turns) > 0.05
    assert np.abs(np.diff(turns)).max() < 0.003


def test_a_weak_ankle_stands_on_what_it_can_load(sized):
    values = sized(biped(ankle_effort=15))
    reach = 15 / (9.81 * Robot(from_flat(values)).mass)
    assert values["feet.loaded"] == pytest.approx([-0.04 - reach, -0.04 + reach], abs=1e-3)
    assert not sized(biped())["feet.loaded"]


@pytest.mark.parametrize(
    ("without", "said"),
    [("yaw", "lacks a hip yaw"), ("ankle", "lacks"), ("ankle ankle_roll", "has 4 joints")],
)
def test_other_missing_joints_are_named(sized, without, said):
    with pytest.raises(InputError, match=re.escape(said)):
        sized(biped(without))


def on_balls(*places):
    """With no ankle roll, and with feet that touch the floor only at these x and y."""
    balls = "".join(
        f'<collision><origin xyz="{x} {y} -0.04"/><geometry><sphere radius="0.01"/></geometry>'
        "</collision>"
        for x, y in places
    )
    return re.sub(
        '<collision><origin xyz="0.04 0 -0.04"/>.*?</collision>', balls, biped("ankle_roll")
    )


@pytest.mark.parametrize(
    ("toes", "width"), [((0,), 0.01), ((-0.03, 0.03), 0.03)], ids=["line", "triangle"]
)
def test_a_sole_with_a_point_for_a_heel_is_measured_and_not_guessed(sized, toes, width):
    values = sized(on_balls((-0.04, 0), *((0.14, y) for y in toes)))
    assert (values["feet.length"], values["feet.width"]) == (0.18, width)
    assert values["feet.left_offset"][:3] == [0.05, 0, -0.05]
