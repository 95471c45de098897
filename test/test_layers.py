"""The shape of the package: which module may import which."""

import ast
from pathlib import Path

import hlipm_controller

ROOT = Path(hlipm_controller.__file__).parent
# Each may import those before it, and the plain modules beside them.
LAYERS = (
    "settings",
    "lipm",
    "planning",
    "robot",
    "control",
    "simulation",
    "analysis",
    "ros",
    "cli",
)


def imports():
    """Yield each module's path and every dotted name that it imports, anywhere in it."""
    for path in sorted(ROOT.rglob("*.py")):
        package = path.relative_to(ROOT.parent).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = list(package[: -node.level]) if getattr(node, "level", 0) else []
                base += node.module.split(".") if getattr(node, "module", None) else []
                for alias in node.names:
                    yield path.relative_to(ROOT), base + alias.name.split(".")


def rank(name):
    name = "cli" if name == "__main__.py" else name
    return LAYERS.index(name) if name in LAYERS else 0


def test_imports_point_up_the_list_of_layers():
    ours = [(path, name) for path, name in imports() if name[0] == ROOT.name and name[1:]]
    assert ours
    assert [
        (str(path), name[1]) for path, name in ours if rank(name[1]) > rank(path.parts[0])
    ] == []


def test_only_ros_imports_rclpy():
    assert {path.parts[0] for path, name in imports() if name[0] == "rclpy"} <= {"ros"}
