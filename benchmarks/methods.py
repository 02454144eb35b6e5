"""The methods that the tables compare, by the names that ``--methods`` takes."""

from dataclasses import replace
from typing import Any

import semicontour
from semicontour._errors import InputError
from semicontour._training.recipe import PRESETS

ORACLE = "oracle"
_GAMMA = replace(PRESETS["paper"], stages=PRESETS["paper"].stages[:1])

# name: (title, arguments of SemiContour)
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "gamma": ("Γ alone", {"preset": _GAMMA, "semi_supervised": False}),
    "paper-supervised": ("Paper, no transfer", {"preset": "paper", "semi_supervised": False}),
    "paper": ("Paper", {"preset": "paper"}),
    ORACLE: ("Paper, true labels", {}),  # see oracle.py
    "quick": ("Quick", {"preset": "quick"}),
    "supervised": ("Supervised", {"semi_supervised": False}),
    "alone": ("Painted images alone", {}),  # it is given no other images
    "default": ("Default", {}),
}

PEERS = {"forest": "Pixel forest", "network": "Network"}


def title(method: str) -> str:
    return PEERS.get(method) or VARIANTS[method][0]


def estimator(method: str, seed: int, **arguments: Any) -> Any:
    if method == ORACLE:
        raise InputError("The oracle is only for the tables on photographs.")
    return semicontour.SemiContour(random_state=seed, **VARIANTS[method][1], **arguments)
