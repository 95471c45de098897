"""The settings schema as declared ROS parameters."""

from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.parameter import Parameter

from hlipm_controller.settings.catalog import Entry, catalog
from hlipm_controller.settings.live import FIXED, LIVE
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import flatten, from_flat

_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def declare_settings(node: Any, options: dict[str, object]) -> tuple[Settings, dict[str, Any]]:
    """Check the node's parameters against the schema, and declare them all.

    The schema converts the values first, so that 1 serves where ROS would insist on 1.0.

    Returns:
        The settings, and the values of the node's own `options`.
    """
    given = {
        name: parameter.value
        for name, parameter in node._parameter_overrides.items()
        if not name.startswith(_OF_ROS)
    }
    chosen = {name: given.pop(name, default) for name, default in options.items()}
    settings = from_flat(given, f"parameters of {node.get_name()}")
    declarations = []
    for name, value in flatten(settings).items():
        if value == []:  # ROS cannot infer the type of an empty list.
            value = (
                Parameter.Type.STRING_ARRAY
                if catalog()[name].kind is str
                else Parameter.Type.DOUBLE_ARRAY
            )
        declarations.append((name, value, _describe(catalog()[name], name in LIVE)))
    declarations += [
        (name, value, ParameterDescriptor(read_only=True)) for name, value in chosen.items()
    ]
    node.declare_parameters("", declarations, ignore_override=True)
    return settings, chosen


def _describe(entry: Entry, live: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=entry.field.description or "",
        additional_constraints="" if live else FIXED,
        read_only=not live,
        dynamic_typing=live and not entry.is_list,  # The schema turns 400 into 400.0.
    )
    bounds = entry.bounds
    if len(bounds) < 2:
        return descriptor
    # The ranges of ROS include both ends.
    if entry.kind is int:
        low = bounds["ge"] if "ge" in bounds else bounds["gt"] + 1
        high = bounds["le"] if "le" in bounds else bounds["lt"] - 1
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    else:
        low, high = map(float, bounds.values())
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor
