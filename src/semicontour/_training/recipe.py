"""The settings of training, and the presets that users choose between."""

from dataclasses import dataclass, field

from semicontour._forest.grow import Growth

WORKING_SIZE = 44.0  # larger objects are shrunk to this diameter


@dataclass(frozen=True)
class Stage:
    """One forest of the cascade."""

    n_trees: int
    n_tokens: int  # a tree
    n_votes: int  # trees that each token asks in prediction


@dataclass(frozen=True)
class Recipe:
    """Every choice that training makes without looking at the data."""

    stages: tuple[Stage, ...] = (Stage(12, 40_000, 3), Stage(12, 80_000, 4))
    growth: Growth = field(default_factory=Growth)
    scales: tuple[float, ...] = (1.0,)  # multiples of the working scale that are predicted
    n_views: int = 450  # of the paint
    augmented: bool = True  # views are turned, zoomed and lit anew
    matched: float = 0.25  # the share of views that take on another image's histogram
    n_taps: int = 320  # of each stage's learned filters; 0 for none
    haze: float = 0.5  # see `Forest.haze`
    n_checked: int = 1_500_000  # held-out working pixels that set the default cut
    # The uses of unlabeled data:
    n_tiles: int = 48  # cut from the unlabeled images
    presumed: float = 0.7  # the share of views in which unpainted pixels count as background
    self_training: bool = True
    paper: bool = False  # label transfer, and none of the departures from the paper


PRESETS = {
    "default": Recipe(),
    "quick": Recipe(
        stages=(Stage(6, 12_000, 2), Stage(6, 16_000, 2)),
        growth=Growth(n_features=512, n_candidates=64),
        n_views=96,
        n_taps=96,
        n_checked=500_000,
        n_tiles=0,
        self_training=False,
    ),
    "preview": Recipe(
        stages=(Stage(6, 12_000, 3),),
        growth=Growth(n_features=512, n_candidates=64),
        n_views=48,
        n_taps=96,
        n_checked=0,
        n_tiles=0,
        self_training=False,
    ),
    "paper": Recipe(
        stages=(Stage(10, 50_000, 4), Stage(10, 50_000, 4)),
        growth=Growth(radius=6, taper=0, two_classes=True, medoid=True),
        scales=(0.5, 1.0, 2.0),
        n_views=240,
        augmented=False,
        matched=0.5,
        n_taps=0,
        haze=0,
        presumed=0,
        self_training=False,
        paper=True,
    ),
}
