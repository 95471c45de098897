"""Footstep files as people save them, and the check of a plan."""

import math
import re

import numpy as np
import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from hlipm_controller.errors import InputError
from hlipm_controller.footsteps.clearance import gap
from hlipm_controller.footsteps.csv_file import read_footsteps
from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.options import settings_from_options

CLEAN = "foot,x,y,z,yaw\nleft,0.2,0.1,0,0.05\nright,0.4,-0.1,0.02,0\n"
STEPS = [(1, 0.2, 0.1, 0.0, 0.05), (-1, 0.4, -0.1, 0.02, 0.0)]
G1 = settings(robot="g1")


def saved(tmp_path, content):
    path = tmp_path / "plan.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\r\n" + CLEAN.replace(",", ";").replace("\n", ";;\r\n"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        "\ufeff" + CLEAN.upper(),
        "Stones, by the café\n\n".encode("cp1252") + CLEAN.encode(),
        CLEAN.replace("\n", "\n,,,,\n\n# a remark\n"),
        CLEAN.replace(",", "   "),
        'Yaw, Foot ,z,y,x,note\n0.05,L,0,0.1,"0,2",first\n0,R,2e-2,\u22120.1,.4,"a, b"\n',
        f"foot,x [cm],y (mm),z_m,yaw [°]\nleft,20,100,0,{math.degrees(0.05)}\nright,40,-100,.02,0",
    ],
)
def test_a_file_as_people_save_it_is_the_clean_one(tmp_path, content):
    found = [step for _, step in read_footsteps(saved(tmp_path, content))]
    np.testing.assert_allclose(found, STEPS, atol=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("foot,x,y,z,yaw\n", "no footsteps"),
        (CLEAN.replace(",yaw", ""), 'line 1: the header has no "yaw"'),
        (CLEAN.replace("yaw", "yaw,x"), 'two columns are called "x"'),
        (CLEAN.replace("x,", "x [ft],"), '"x [ft]" is no known column'),
        (CLEAN.replace("right", "rihgt"), 'row 2 (line 3): foot is "rihgt"'),
        (CLEAN.replace("right", "\x1b[2J"), r'foot is "\x1b[2J"'),
        ("A title\n" + CLEAN.replace("0.4", "nan"), 'row 2 (line 4): x is "nan"'),
        (CLEAN.replace("0.02,0", "0.02"), "row 2 (line 3): yaw is empty"),
        (CLEAN.replace(".", ","), "row 1 (line 2): it has more cells"),
        (CLEAN + "left,0,0,0,0\n" * 2000, "row 2001 (line 2002): a plan has at most 2000 rows"),
        ("x" * 1_000_001, "larger than the limit of 1 MB"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_with_the_row_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_footsteps(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("right,0.9,-0.1,0,0", "0.700 m ahead of the left foot, and limits.step_forward"),
        ("right,-0.4,-0.1,0,0", "limits.step_backward"),
        ("right,0.2,-0.8,0,0", "limits.max_width"),
        ("right,0.4,0.2,0,0", "The legs would cross"),
        ("right,0.4,-0.1,0.4,0", "0.400 m above the left foot, and limits.step_up"),
        ("right,0.4,-0.1,-0.4,0", "limits.step_down"),
        ("right,0.2,-0.1,0,1.0", "turned by 1.000 rad"),
        ("right,0.15,-0.1,0.1,0", "To clear the edge"),
        ("left,0.4,0.1,0,0", "the left foot steps twice"),
    ],
)
def test_a_step_beyond_the_robot_is_refused_with_the_row_and_the_limit(tmp_path, row, message):
    path = saved(tmp_path, f"foot,x,y,z,yaw\nleft,0.2,0.1,0,0\n\n{row}\n")
    with pytest.raises(InputError, match=rf"plan.csv: row 2 \(line 4\): .*{re.escape(message)}"):
        settings_from_options(robot="g1", footsteps=path)


def test_soles_that_would_touch_are_refused(tmp_path):
    path = saved(tmp_path, "foot,x,y,z,yaw\nleft,0,0.01,0,-0.19\n")
    with pytest.raises(InputError, match=r"row 1 .* its sole is 0.000 m from the right foot's"):
        settings_from_options(footsteps=path, assignments=["feet.length=0.3"])


@given(st.floats(-0.25, 0.25), st.floats(-0.15, 0.15), st.floats(-3, 3))
def test_the_gap_is_negative_just_where_the_soles_share_a_point(x, y, yaw):
    one, other = Footstep(1, 0, 0, 0, 0.3), Footstep(-1, x, y, 0, yaw)
    sides, limits = [], []
    for foot in (one, other):
        for turn, size in enumerate([G1.feet.length, G1.feet.width] * 2):
            angle = foot.yaw + turn * math.pi / 2
            sides.append([math.cos(angle), math.sin(angle)])
            limits.append(np.dot(sides[-1], [foot.x, foot.y]) + size / 2)
    shared = linprog([0, 0], sides, limits, bounds=(None, None)).success
    found = gap(one.pose, other.pose, G1.feet.length, G1.feet.width)
    assert abs(found) < 1e-6 or shared == (found < 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "1,2"}, "Write --goal=X,Y,YAW"),
        ({"goal": "1,2,north"}, '"north" is not a number'),
        ({"goal": "1e9,0,0"}, "up to 1000"),
        ({"goal": "1,0,0", "footsteps": "stairs"}, "Give one of them"),
        ({"goal": "1,0,0", "planner": "paper"}, "only `adaptive`"),
        ({"goal": "1,0,0", "assignments": ["run.hardware=true"]}, "on the topics"),
        ({"assignments": ["plant.stairs=[0.4,0.15,0.28,2.5]"]}, "the count is 2.5"),
        ({"assignments": ["plant.stairs=[40,15,28,5]"]}, "in metres"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        settings_from_options(robot="g1", **options)


def test_a_route_lasts_until_arrival_unless_a_duration_is_given():
    open_ended = settings_from_options(robot="g1", footsteps="stairs").run
    assert (open_ended.duration, open_ended.ends_on_arrival) == (0, True)
    timed = settings_from_options(goal="1,0,0", duration=4).run
    assert (timed.duration, timed.ends_on_arrival) == (4, False)
