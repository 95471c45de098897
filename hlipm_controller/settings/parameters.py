"""Read and write ROS 2 parameter files."""

import sys
from pathlib import Path
from typing import Any

import yaml

from hlipm_controller.errors import InputError
from hlipm_controller.settings.schema import FORMAT_VERSION, Settings
from hlipm_controller.settings.values import Layer, combine, flatten, make_layer, nest
from hlipm_controller.settings.yamltext import parse_yaml

_MARKER = "ros__parameters"
_HEADER = f'A parameter file starts with the line "/**:", then "  {_MARKER}:", then the settings.'


def parse_layer(text: str, source: str) -> Layer:
    """Return what a parameter file sets."""
    tree = parse_yaml(text, source)
    if tree is None:
        raise InputError(f"{source}: it is empty. {_HEADER}")
    if not isinstance(tree, dict):
        raise InputError(f"{source}: not a ROS 2 parameter file. {_HEADER}")
    # ROS wants the version among the parameters, but people also put it at the top.
    make_layer({"format_version": tree.pop("format_version", FORMAT_VERSION)}, source)
    nodes = list(tree)
    if len(nodes) > 1:
        stray = next(node for node in nodes if node != "/**")
        raise InputError(
            f'{source}: {stray}: all nodes share their settings, so they go in one "/**:" '
            f'section, indented under "{_MARKER}:".'
        )
    # A single node's name may replace "/**", because that is what `ros2 param dump` writes.
    body = tree[nodes[0]] if nodes else None
    if not isinstance(body, dict) or _MARKER not in body:
        raise InputError(f'{source}: no "{_MARKER}" (with two underscores). {_HEADER}')
    parameters = body.pop(_MARKER) or {}
    if body:
        raise InputError(f'{source}: {next(iter(body))}: indent it deeper than "{_MARKER}:".')
    if not isinstance(parameters, dict):
        raise InputError(
            f'{source}: {_MARKER}: it must hold "name: value" lines, with a space after the colon.'
        )
    return make_layer(parameters, source)


def parse_parameters(text: str, source: str) -> Settings:
    """Return the defaults with one parameter file laid over them."""
    return combine(parse_layer(text, source))


def dump_parameters(settings: Settings) -> str:
    """Return a parameter file with every setting, which rcl reads with the declared types.

    ROS cannot tell the type of `[]`, and a node that is given one fails to declare it. So empty
    lists are left out, and named in `empty_lists` for this package's own reader.
    """
    flat = flatten(settings)
    empty = [name for name, value in flat.items() if value == []]
    tree = {"format_version": FORMAT_VERSION} | nest({k: flat[k] for k in flat if k not in empty})
    tree |= {"empty_lists": empty} if empty else {}
    return yaml.serialize(_node({"/**": {_MARKER: tree}}), width=sys.maxsize)


def write_parameters(settings: Settings, path: str | Path) -> None:
    """Write `dump_parameters` to a file."""
    try:
        Path(path).write_text(dump_parameters(settings), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _node(value: Any) -> yaml.Node:
    tag = "tag:yaml.org,2002:"
    if isinstance(value, dict):
        pairs = [(yaml.ScalarNode(tag + "str", key), _node(item)) for key, item in value.items()]
        return yaml.MappingNode(tag + "map", pairs, flow_style=False)
    if isinstance(value, list):
        return yaml.SequenceNode(tag + "seq", [_node(item) for item in value], flow_style=True)
    if isinstance(value, str):
        # Unquoted, rcl would read the name "y" as true and "1e3" as a number.
        return yaml.ScalarNode(tag + "str", value, style='"')
    if isinstance(value, float) and 0 < abs(value) < sys.float_info.min:
        value = 0.0  # rcl takes a subnormal number for text
    node: yaml.Node = yaml.representer.SafeRepresenter().represent_data(value)
    return node
