"""The settings schema as declared ROS parameters."""

from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.parameter import Parameter

from hlipm_controller.settings.catalog import Entry, catalog
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import flatten, from_flat

_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def declare_settings(node: Any, options: dict[str, object]) -> tuple[Settings, dict[str, Any]]:
    """Check the node's parameters against the schema, and declare them all, read-only.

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
        declarations.append((name, value, _describe(catalog()[name])))
    declarations += [
        (name, value, ParameterDescriptor(read_only=True)) for name, value in chosen.items()
    ]
    node.declare_parameters("", declarations, ignore_override=True)
    return settings, chosen


def _describe(entry: Entry) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=entry.field.description or "", read_only=True)
    bounds = {
        end: getattr(bound, name)
        for bound in entry.field.metadata
        for name, end in (("ge", 0), ("gt", 0), ("le", 1), ("lt", 1))
        if hasattr(bound, name)
    }
    if len(bounds) == 2 and entry.kind is float:
        limits = FloatingPointRange(from_value=float(bounds[0]), to_value=float(bounds[1]))
        descriptor.floating_point_range = [limits]
    elif len(bounds) == 2 and entry.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=bounds[0], to_value=bounds[1] - 1)]
    return descriptor
