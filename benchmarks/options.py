"""What the command line asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    """An empty choice leaves it to each table."""

    data: Path
    out: Path = Path.home() / ".cache" / "semicontour-benchmarks"
    fresh: bool = False
    keep_stale: bool = False
    tasks: Sequence[str] = ()
    paint: Sequence[str] = ()
    painted: int | None = None
    methods: Sequence[str] = ()
    seeds: Sequence[int] = ()
    labelled: Sequence[int] = ()
    split: str = "test"
    limit: int | None = None
    contours_only: bool = False
    rows: Sequence[str] = ()

    def limited(self, items: Sequence[T]) -> list[T]:
        """At most `limit` of `items`, evenly spread."""
        n = min(len(items), self.limit or len(items))
        return [items[i * len(items) // n] for i in range(n)]
