"""The plugin calls what users call, and a few private modules that are made for it."""

import ast
from pathlib import Path

import napari_semicontour

MOST = 6
SOURCE = Path(napari_semicontour.__file__).parents[1]


def core_modules(path):
    """Yield the modules of the core that a file imports, even inside a function."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = SOURCE.joinpath(*node.module.split("."), alias.name)
                is_module = inner.is_dir() or inner.with_suffix(".py").exists()
                yield f"{node.module}.{alias.name}" if is_module else node.module
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "semicontour":
            yield f"semicontour.{node.attr}"


def test_the_plugin_imports_at_most_six_private_modules_of_the_core():
    files = (SOURCE / "napari_semicontour").rglob("*.py")
    names = {name for path in files for name in core_modules(path)}
    private = {name for name in names if name.startswith("semicontour._")}
    assert {"semicontour.SemiContour", "semicontour._bridge.files"} <= names
    assert len(private) <= MOST, sorted(private)
