"""What training understood, for the user to read."""

from dataclasses import dataclass

LISTED = 5  # unlabeled images that the text names


@dataclass(frozen=True)
class Report:
    """What `SemiContour.fit` made of its input. ``str(report)`` is a few lines of text.

    Attributes
    ----------
    paint : list of (str, str)
        Each painted image's name, and how its paint was read.
    unlabeled : list of str
        The images that served as unlabeled data.
    left_out : list of (str, str)
        The images that were not used, each with the reason.
    object_size : float
        The typical object's diameter, in pixels.
    quality : float or None
        The object F1 to expect on the folder; None if there are too few objects to tell. The
        quick and paper presets measure it on held-out outlines instead, which flatters them.
    unlabeled_helped : bool or None
        Whether learning from unlabeled data did better on held-out paint. Only models from
        earlier releases tested this, since a few outlines can seldom tell.
    hints : list of str
        What would improve the result.
    quality_range : (float, float) or None
        Where the folder's object F1 probably lies; None unless `quality` speaks of the folder.
    """

    paint: list[tuple[str, str]]
    unlabeled: list[str]
    left_out: list[tuple[str, str]]
    object_size: float
    quality: float | None
    unlabeled_helped: bool | None
    hints: list[str]
    quality_range: tuple[float, float] | None = None

    def __str__(self) -> str:
        lines = []
        if self.quality is not None and self.quality_range is not None:
            low, high = self.quality_range
            lines.append(
                f"Estimated quality: {self.quality:.2f} "
                f"(object F1 over the folder, probably {low:.2f} to {high:.2f})"
            )
        elif self.quality is not None:
            lines.append(
                f"Estimated quality: {self.quality:.2f} "
                "(object F1 on held-out outlines; the rest of the folder is often worse)"
            )
        if self.unlabeled_helped is not None:
            verdict = "helped" if self.unlabeled_helped else "did not help"
            lines.append(f"The unlabeled data {verdict} on held-out paint.")
        lines.append(f"Objects are about {self.object_size:.0f} pixels across.")
        lines += [f"{name}: {summary}" for name, summary in self.paint]
        names = ", ".join(self.unlabeled[:LISTED]) or "none"
        more = len(self.unlabeled) - LISTED
        lines.append(f"Unlabeled images: {names}" + (f" and {more} more" if more > 0 else ""))
        lines += [f"Left out {name}: {reason}" for name, reason in self.left_out]
        return "\n".join(lines + self.hints)
