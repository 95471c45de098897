"""Written parameter files, held against ROS's own reader."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.errors import InputError
from hlipm_controller.settings.load import (
    dump_parameters,
    flatten,
    from_flat,
    load_settings,
    parse_parameters,
    write_parameters,
)

AWKWARD = {
    "tsid.force_weight": 1e-5,
    "run.duration": 3,
    "run.commands": [],
    "run.pushes": [1, 1e22, -0.0],
    "robot.torso": "y",
    "robot.posture_joints": ["1e3", "true", 'é: "#', "a " * 80],
    "robot.posture": [0, 1, 2, 3],
}


def test_a_real_node_gets_every_value_with_its_type(tmp_path, dds_profile):
    rclpy = pytest.importorskip("rclpy")
    settings = load_settings(overrides=AWKWARD)
    write_parameters(settings, tmp_path / "all.yaml")
    context = rclpy.Context()
    rclpy.init(args=["--ros-args", "--params-file", str(tmp_path / "all.yaml")], context=context)
    try:
        node = rclpy.create_node(
            "reader", context=context, automatically_declare_parameters_from_overrides=True
        )
        seen = {name: item.value for name, item in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
    finally:
        rclpy.shutdown(context=context)
    expected = flatten(settings)
    assert repr({name: seen.get(name, []) for name in expected}) == repr(expected)
    assert from_flat(seen) == settings


def test_written_file_serves_as_a_scenario_with_its_empty_lists(tmp_path):
    settings = load_settings(overrides=AWKWARD)
    write_parameters(settings, tmp_path / "all.yaml")
    assert load_settings().run.commands
    assert load_settings(scenario=tmp_path / "all.yaml") == settings


@given(st.text(), st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_any_name_and_number_survive_writing_and_reading(name, number):
    settings = from_flat({"robot.posture_joints": [name], "robot.posture": [number]})
    assert parse_parameters(dump_parameters(settings), "dump") == settings


def test_unwritable_path_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_parameters(from_flat({}), tmp_path / "absent" / "all.yaml")
