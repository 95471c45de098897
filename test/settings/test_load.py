"""Layers, and settings files as people write them."""

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.errors import InputError
from hlipm_controller.resources import share_dir
from hlipm_controller.settings.catalog import catalog
from hlipm_controller.settings.load import (
    flatten,
    from_flat,
    load_settings,
    parse_assignment,
    parse_parameters,
    with_overrides,
)
from hlipm_controller.settings.schema import FORMAT_VERSION

HEADER = "/**:\n  ros__parameters:\n"


def text_of(*lines):
    return HEADER + "".join(f"    {line}\n" for line in lines)


@pytest.fixture
def write(tmp_path):
    def write_file(*lines, name="mine.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text_of(*lines))
        return path

    return write_file


def test_each_layer_wins_over_those_before_it(write):
    robot = write("run.duration: 77", "gait.half_step: 0.11", "feet: {width: 0.2, length: 0.3}")
    scenario = write("feet: {width: 0.21, length: 0.31}", name="scenario.yaml")
    settings = load_settings(robot, scenario, {"feet.length": 0.32})
    walk = yaml.safe_load((share_dir() / "config/scenarios/walk.yaml").read_text())
    assert settings.run.duration == walk["/**"]["ros__parameters"]["run"]["duration"]
    assert (settings.gait.half_step, settings.feet.width, settings.feet.length) == (
        0.11,
        0.21,
        0.32,
    )


def test_scenario_changes_only_what_it_sets(write):
    expected = flatten(load_settings()) | {"plant.friction": 0.4}
    assert flatten(load_settings(scenario=write("plant:", "  friction: 0.4"))) == expected
    assert load_settings(scenario=write("# nothing yet", "gait:")) == load_settings()


@pytest.mark.parametrize(
    "path", sorted(share_dir().glob("config/[rs]*s/*.yaml")), ids=lambda path: path.stem
)
def test_shipped_file_loads_by_name_and_by_path(path):
    kind = path.parent.name.removesuffix("s")
    assert load_settings(**{kind: path.stem}) == load_settings(**{kind: str(path)})


def test_relative_urdf_is_found_from_its_file(write, tmp_path, monkeypatch):
    write("robot.urdf: model/bot.urdf", name="robots/bot.yaml")
    monkeypatch.chdir(tmp_path)
    assert load_settings("robots/bot.yaml").robot.urdf == str(tmp_path / "robots/model/bot.urdf")
    assert load_settings(overrides={"robot.urdf": "a.urdf"}).robot.urdf == str(tmp_path / "a.urdf")
    assert load_settings().robot.urdf.startswith("package://")


@pytest.mark.parametrize(
    ("name", "word", "value"),
    [
        ("plant.delay", "1e-3", 0.001),
        ("plant.delay", '"0.004"', 0.004),
        ("plant.added_mass", "4", 4.0),
        ("plant.added_mass", "010", 10.0),
        ("plant.seed", "3.0", 3),
        ("plant.seed", str(2**62 + 1), 2**62 + 1),
        ("plant.enforce_limits", "No", False),
        ("robot.torso", "on", "on"),
        ("robot.torso", "1.10", "1.10"),
        ("initial.com_x", "[\u22120.1,\u00a00]", [-0.1, 0.0]),
        ("run.pushes", "[[1, 2, 3], [4, 5, 6]]", [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
        ("run.commands", "[]", []),
    ],
)
def test_value_takes_its_settings_type(write, name, word, value):
    assert repr(flatten(load_settings(scenario=write(f"{name}: {word}")))[name]) == repr(value)
    assert repr(parse_assignment(f"{name}={word}")) == repr((name, value))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_file_saved_on_windows_gives_the_same_settings(tmp_path, encoding):
    text = (share_dir() / "config/scenarios/paper.yaml").read_text()
    (tmp_path / "p.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_settings(scenario=tmp_path / "p.yaml") == load_settings(scenario="paper")


def test_output_of_ros2_param_dump_and_small_aliases_are_read():
    text = text_of(
        "use_sim_time: false",
        "qos_overrides: {/clock: {depth: 1}}",
        "initial: {com_x: &both [0.1, 0.2], com_y: *both}",
    )
    assert parse_parameters(text.replace("/**", "/simulator"), "x").initial.com_y == (0.1, 0.2)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["gait.com_hieght: 0.6"], 'gait.com_hieght: no such setting. .*"gait.com_height"'),
        (["com_height: 0.6"], 'Did you mean "gait.com_height"'),
        (["gait.com_height: -1"], "gait.com_height: -1.0 is out of range. It must be from"),
        (["gait.com_height: .nan"], "gait.com_height: .* not finite"),
        (["initial.com_x: [0, -.inf]"], "initial.com_x: .* not finite"),
        (["gait.com_height: 1e999"], "not finite"),
        (["gait.com_height: 0,6"], "not a number.*decimal point"),
        (["gait.com_height: true"], "not a number"),
        (["gait.com_height:"], "no value"),
        (["gait: 0.6"], "section.*gait.com_height"),
        (["plant.seed: 1.5"], "whole number"),
        (["plant.kind: mujocco"], 'plant.kind: .*Did you mean "mujoco"'),
        (["plant.enforce_limits: maybe"], "neither true nor false"),
        (["robot.torso: [a, b]"], "not text"),
        (["initial.com_x: 0.1"], "not a list"),
        (["initial.com_x: [0.1]"], "initial.com_x: .*position, velocity"),
        (["robot.posture: [0.1]"], "posture_joints"),
        (["run.pushes: [1, 2]"], "run.pushes: .*whole rows"),
        (["run.pushes: [[1, 2], [3, 4, 5, 6]]"], "run.pushes: row 1"),
        (["plant.seed: 1", "plant.seed: 2"], "line 4: plant.seed: duplicate"),
        (["plant: {seed: 1}", "plant: {delay: 0}"], "line 4: plant: duplicate"),
        (["plant: {seed: 1}", "plant.seed: 1"], "plant.seed: duplicate"),
        ([f"format_version: {FORMAT_VERSION + 1}", "novelty: 1"], "format_version.*Upgrade"),
        (["empty_lists: [plant.seed]"], "empty_lists"),
        (["plant:", "\tseed: 1"], "line 4.*tab"),
        (["plant.seed:1"], "space after the colon"),
        (["run.pushes: [1, 2"], "not valid YAML"),
        (["run.pushes: &loop [*loop]"], "over the limit"),
        (["run.pushes: " + "[" * 100_000], "over the limit"),
        (
            ["a0: &a0 [1]"] + [f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]" for i in range(12)],
            "over the limit",
        ),
    ],
)
def test_bad_setting_is_refused_with_its_file_and_cause(write, lines, message):
    path = write(*lines)
    with pytest.raises(InputError, match=message) as caught:
        load_settings(scenario=path, overrides={"run.duration": 1})
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("[1, 2]", "not a ROS 2 parameter file"),
        ("gait:\n  com_height: 0.6\n", "ros__parameters"),
        ("/**:\n  ros_parameters:\n    plant.seed: 1\n", "two underscores"),
        (HEADER + "  plant.seed: 1\n", "plant.seed: indent"),
        (HEADER + "simulator:\n  ros__parameters:\n", "simulator: all nodes share"),
        (HEADER + "---\n" + HEADER, "several YAML documents"),
    ],
)
def test_file_of_the_wrong_shape_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_parameters(text, "mine.yaml")


def test_unknown_name_lists_the_choices():
    with pytest.raises(InputError, match='paper, .*Did you mean "stand"'):
        load_settings(scenario="stnad")
    with pytest.raises(InputError, match="nowhere.yaml: no such file"):
        load_settings(robot="nowhere.yaml")


def test_overrides_take_numpy_values_and_are_checked():
    base = load_settings()
    changed = with_overrides(base, {"plant.seed": np.int64(3), "run.pushes": np.ones((1, 3))})
    assert flatten(changed) == flatten(base) | {"plant.seed": 3, "run.pushes": [1.0] * 3}
    with pytest.raises(InputError, match="plant.delay"):
        with_overrides(base, {"plant.delay": -1})
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_assignment("plant.delay")


@given(st.sampled_from(list(catalog())), st.text("[]{},:&*!|>'\"#%-+.e01 \n\\a", max_size=12))
def test_any_text_is_read_faithfully_or_refused(name, word):
    try:
        settings = parse_parameters(text_of(f"{name}: {word}"), "mine.yaml")
    except InputError as error:
        assert str(error).startswith("mine.yaml: ")
    else:
        assert from_flat(flatten(settings)) == settings
