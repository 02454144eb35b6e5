"""The settings of training, and the presets that users choose between."""

from dataclasses import dataclass

from semicontour._forest.grow import Growth


@dataclass(frozen=True)
class Recipe:
    """Every choice that training makes without looking at the data."""

    working_size: float = 32  # larger objects are shrunk to this diameter
    n_views: int = 240
    zoom: float = 1.6  # views are larger or smaller by up to this factor
    jitter: float = 1.0
    matched: float = 0.0
    n_stages: int = 2
    trees_per_fold: int = 4
    n_tokens: int = 40_000  # a tree
    growth: Growth = Growth()
    n_votes: int = 3
    scales: tuple[float, ...] = (1.0,)
    by_image: bool = False
    ring: float = 2.5
    near: float = 0.4
    final_all: bool = False
    invert: float = 0
    noise: float = 0.03
    blur: float = 0.3
    stretch: float = 1.0


PRESETS = {
    "default": Recipe(),
    "quick": Recipe(n_views=60, n_stages=1, trees_per_fold=2, n_tokens=15000),
    "paper": Recipe(),
}
