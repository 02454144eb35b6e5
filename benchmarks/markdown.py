"""Tables, figures and the machine's description, as Markdown."""

import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

import psutil

from semicontour._workers import Workers


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n\n".join(filter(None, [f"### {title}", "\n".join(lines), note])) + "\n"


def score(value: float, signed: bool = False) -> str:
    """Three decimals without the leading zero, as in the paper."""
    return re.sub(r"\b0\.", ".", f"{value:+.3f}" if signed else f"{value:.3f}")


def listed(word: str, values: Sequence[object]) -> str:
    """For instance "seed 0" or "seeds 0, 1, 2"."""
    return f"{word}{'s' * (len(values) > 1)} {', '.join(map(str, values))}"


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.+)", cpuinfo.read_text())
    processor = named[1] if named else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scikit-learn"))
    return (
        f"{processor}, {Workers().n_threads} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}."
    )
