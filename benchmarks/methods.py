"""The methods that the tables compare, by the names that ``--methods`` takes."""

from typing import Any

import semicontour

# name: (title, arguments of SemiContour)
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "paper-supervised": ("Paper, supervised", {"preset": "paper", "semi_supervised": False}),
    "paper": ("Paper", {"preset": "paper"}),
    "quick": ("Quick", {"preset": "quick"}),
    "supervised": ("Supervised", {"semi_supervised": False}),
    "alone": ("Painted images alone", {}),  # it is given no other images
    "default": ("Default", {}),
}

PEERS = {"forest": "Pixel forest", "network": "Network"}


def title(method: str) -> str:
    return PEERS.get(method) or VARIANTS[method][0]


def estimator(method: str, seed: int, **arguments: Any) -> Any:
    return semicontour.SemiContour(random_state=seed, **VARIANTS[method][1], **arguments)
