"""The methods that the tables compare, by the names that ``--methods`` takes."""

from dataclasses import replace
from typing import Any

import semicontour
from semicontour._training.recipe import PRESETS

DEFAULT = PRESETS["default"]


def _supervised(**changes: Any) -> dict[str, Any]:
    return {"preset": replace(DEFAULT, **changes), "semi_supervised": False}


_ONE_FOREST = {"stages": DEFAULT.stages[-1:], "n_taps": 0}

# name: (title, arguments of SemiContour). The `parts` table lists them all, in this order.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "paper-supervised": ("Paper, supervised", {"preset": "paper", "semi_supervised": False}),
    "paper": ("Paper", {"preset": "paper"}),
    "one-forest": ("One forest", _supervised(**_ONE_FOREST, augmented=False)),
    "augmented": ("+ augmented views", _supervised(**_ONE_FOREST)),
    "cascade": ("+ second stage", _supervised(n_taps=0)),
    "supervised": ("Supervised", {"semi_supervised": False}),
    "presumed": ("+ presumed background", {"preset": replace(DEFAULT, n_tiles=0)}),
    "default": ("Default", {}),
    "quick": ("Quick", {"preset": "quick"}),
}

PEERS = {"forest": "Pixel forest", "unet": "U-Net"}


def title(method: str) -> str:
    return PEERS.get(method) or VARIANTS[method][0]


def estimator(method: str, seed: int, **arguments: Any) -> Any:
    return semicontour.SemiContour(random_state=seed, **VARIANTS[method][1], **arguments)
