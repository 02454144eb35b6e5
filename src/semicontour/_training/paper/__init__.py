"""Training as in the paper. `stages.py` here is the whole of it on one page."""

from semicontour._training.paper.stages import grow_paper_forests

__all__ = ["grow_paper_forests"]
