"""What the commands show: one-line messages and progress bars, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def warn(message: str, kind: str = "warning") -> None:
    """Print `message` without breaking a progress bar."""
    from tqdm import tqdm

    tqdm.write(f"semicontour: {kind}: {message}", file=sys.stderr)


def note(message: str) -> None:
    """Print something that is worth knowing, and no fault."""
    warn(message, kind="note")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yield a ``progress(stage, fraction)`` callback. A log gets far fewer redraws."""
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar:24}| {elapsed} {desc}"
    interval = 0.1 if sys.stderr.isatty() else 5.0
    with tqdm(total=1.0, bar_format=layout, mininterval=interval, miniters=0, delay=0.1) as bar:

        def progress(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(min(fraction, 1.0) - bar.n)

        yield progress
        progress("Done", 1.0)
