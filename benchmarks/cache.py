"""Keep each finished run as a JSON file, with a digest of the code that made it."""

import hashlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import semicontour
from benchmarks.options import Options
from semicontour._files.atomic import atomic_path

Run = dict[str, Any]

FORMAT_VERSION = 1
CORE = Path(semicontour.__file__).parent
HERE = Path(__file__).parent
NO_BEARING_ON_SCORES = {"_cli", "_editing", "_files", "_large", "_objects", "_sample", "_guidance"}


def digest(*paths: Path) -> str:
    """Of the Python files given, and those in the folders given."""
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


# Taken at import: a long run must not be credited to code that was edited while it ran.
PEER_CODE = digest(HERE / "peers", HERE / "tasks.py", CORE / "_metrics")
PRODUCT_CODE = digest(
    *(path for path in CORE.glob("_*") if path.stem not in NO_BEARING_ON_SCORES),
    HERE / "methods.py",
)
_made_now: set[Path] = set()


def cached(
    options: Options, key: list[object], run: Callable[[], Run], code: str = PRODUCT_CODE
) -> Run:
    """Return ``run()``, or what it returned before for the same `key` and `code`."""
    name = "_".join(map(str, key)) + (f"_limit{options.limit}" if options.limit else "")
    name += f"_painted{options.painted}" if options.painted else ""
    path = options.out / f"{name}.json"
    stamp = {"format": FORMAT_VERSION, "data": str(options.data.resolve())}
    if path.exists() and (not options.fresh or path in _made_now):
        record = json.loads(path.read_text())
        if record["stamp"] == stamp and (record["code"] == code or options.keep_stale):
            if record["code"] != code:
                print(f"{name}: reusing a run of other code", file=sys.stderr)
            return dict(record["run"])

    start = time.perf_counter()
    result = run()
    options.out.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as partial:
        partial.write_text(json.dumps({"stamp": stamp, "code": code, "run": result}, indent=1))
    _made_now.add(path)
    brief = " ".join(f"{k} {v:.3f}" for k, v in result.items() if isinstance(v, float))
    print(f"{name} ({time.perf_counter() - start:.0f} s): {brief}", file=sys.stderr, flush=True)
    return result
