"""Numbers and names in messages."""

from collections.abc import Sequence

MAX_NAMED = 5


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"


def named(names: Sequence[str]) -> str:
    """Quote the first few names, and count the rest."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return ", ".join(f"“{name}”" for name in names[:MAX_NAMED]) + more
