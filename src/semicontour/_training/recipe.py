"""The settings of training, and the presets that users choose between."""

from dataclasses import dataclass, field, replace

from semicontour._forest.grow import Growth


@dataclass(frozen=True)
class Stage:
    """One forest."""

    n_trees: int
    n_tokens: int  # a tree
    n_votes: int  # trees that each token asks in prediction


@dataclass(frozen=True)
class Networks:
    """The networks, which also label the other images for the forest."""

    count: int = 2  # they train side by side, and their mean is better than either
    widths: tuple[int, ...] = (32, 48, 64)  # channels, level by level
    rounds: tuple[int, ...] = (280, 280, 440)  # steps; each later round has fresh guessed labels
    forest_share: float = 0.2  # see `Detector`; 0.4 gained on some tasks and lost more on others


@dataclass(frozen=True)
class Recipe:
    """Every choice that training makes without looking at the data."""

    networks: Networks | None = field(default_factory=Networks)
    stages: tuple[Stage, ...] = (Stage(9, 30_000, 3),)
    growth: Growth = field(default_factory=lambda: Growth(n_features=512, n_candidates=64))
    working_sizes: tuple[float, float] = (30.0, 44.0)  # objects are brought between these diameters
    scales: tuple[float, ...] = (1.0,)  # multiples of the working scale that are predicted
    n_views: int = 200  # that the forests learn from
    matched: float = 0.25  # the share of views that take on another image's histogram
    n_taps: int = 128  # of each stage's learned filters; 0 for none
    haze: float = 0.5  # see `Forest.haze`
    n_checked: int = 1_500_000  # held-out working pixels that set the cut, with no networks
    # The uses of unlabeled data:
    n_tiles: int = 32  # cut from the unlabeled images, for each round
    presumed: float = 0.5  # how much unpainted pixels count as background
    paper: bool = False  # the paper's method, which has its own channels and no haze or presumption


_QUICK = Recipe(
    networks=None,
    stages=(Stage(12, 12_000, 3),),
    working_sizes=(12.0, 44.0),
    n_views=96,
    n_checked=500_000,
    n_tiles=0,
    presumed=0.7,
)

PRESETS = {
    "default": Recipe(),
    "quick": _QUICK,
    "preview": replace(_QUICK, stages=(Stage(4, 6_000, 2),), n_views=24, n_taps=48, n_checked=0),
    "paper": Recipe(
        networks=None,
        stages=(Stage(12, 100_000, 4), Stage(10, 100_000, 3)),  # Γ and the second forest
        growth=Growth(n_features=512, n_candidates=96, min_leaf=4),
        scales=(0.5, 1.0, 2.0),
        n_tiles=256,
        paper=True,
    ),
}
