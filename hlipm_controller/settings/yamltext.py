"""YAML read as plain text in lists and mappings.

YAML's own guesses at types are traps (`1e-3` is a string, `010` is 8, a joint called `on` is
true), so every value stays text here and the schema says what it is.
"""

from typing import Any

import yaml

from hlipm_controller.errors import InputError

MAX_VALUES = 200_000
MAX_DEPTH = 20
_NULLS = ("", "~", "null", "Null", "NULL")
# Text pasted from a web page or a word processor, or typed with an input method, brings these.
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u3000": " ", "\u2212": "-", "\u200b": None})


class _Loader(yaml.BaseLoader):
    def fetch_flow_collection_start(self, token_class: Any) -> None:
        # The scanner looks ahead, and its time grows with the square of the open brackets.
        if self.flow_level > MAX_DEPTH:
            raise RecursionError
        super().fetch_flow_collection_start(token_class)  # type: ignore[no-untyped-call]


def parse_yaml(text: str, source: str) -> Any:
    """Return a document as nested dicts, lists, strings and None.

    Raises:
        InputError: It is not YAML, repeats a key, or expands beyond the limits.
    """
    remaining = MAX_VALUES

    def convert(node: yaml.Node, path: str, depth: int) -> Any:
        nonlocal remaining
        remaining -= 1
        if remaining < 0 or depth > MAX_DEPTH:
            raise RecursionError
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, path, depth + 1) for item in node.value]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            place = f"{source}: line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{place}: a list or a mapping stands where a name belongs.")
            name = f"{path}{key.value}"
            if key.value in mapping:
                raise InputError(f"{place}: {name}: duplicate key. Keep one of the two.")
            inner = "" if key.value == "ros__parameters" else f"{name}."
            mapping[key.value] = convert(value, inner, depth + 1)
        return mapping

    text = text.translate(_LOOKALIKES)
    try:
        trees = [convert(root, "", 0) for root in yaml.compose_all(text, _Loader)]
    except RecursionError:
        raise InputError(
            f"{source}: over the limit of {MAX_VALUES} values or {MAX_DEPTH} levels, with its "
            "aliases expanded. Write the settings out plainly."
        ) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: {_explain(error)}") from None
    trees = [tree for tree in trees if tree is not None]
    if len(trees) > 1:
        raise InputError(f'{source}: holds several YAML documents. Remove the "---" between them.')
    return trees[0] if trees else None


def _explain(error: Exception) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"not valid YAML ({str(error).splitlines()[0]}). Is it the right file?"
    line = error.problem_mark.line + 1
    if "'\\t'" in str(error.problem):
        return f"line {line}: not valid YAML (it holds a tab). Use spaces."
    return (
        f"line {line}: not valid YAML ({error.problem}). "
        "Check the indentation, brackets and quotes, and put a space after each colon."
    )
