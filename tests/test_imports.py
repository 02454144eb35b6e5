import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src"


def imports():
    """Map each module to those of ours that it imports, even inside a function."""
    files = {
        ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in SOURCE.rglob("*.py")
    }
    graph = {}
    for module, path in files.items():
        graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                parts = path.relative_to(SOURCE).parts[: -node.level] if node.level else ()
                base = ".".join(filter(None, (*parts, node.module)))
                named = (f"{base}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in files else base for name in named} & set(files)
    return graph


@pytest.mark.parametrize("depth", [2, 9], ids=["folders", "modules"])
def test_imports_have_no_cycles(depth):
    def shorten(module):
        return ".".join(module.split(".")[:depth])

    graph = {}
    for module, others in imports().items():
        graph.setdefault(shorten(module), set()).update({*map(shorten, others)} - {shorten(module)})
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("semicontour._errors") < order.index("semicontour._estimator")
