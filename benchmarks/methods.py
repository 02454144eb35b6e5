"""The methods that the tables compare, by the names that ``--methods`` takes."""

from typing import Any

import semicontour

# name: (title, arguments of SemiContour). The `parts` table lists them all, in this order.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "paper-supervised": ("Paper, supervised", {"preset": "paper", "semi_supervised": False}),
    "paper": ("Paper", {"preset": "paper"}),
    "supervised": ("Supervised", {"semi_supervised": False}),
    "default": ("Default", {}),
    "quick": ("Quick", {"preset": "quick"}),
}

PEERS = {"forest": "Pixel forest", "unet": "U-Net"}


def title(method: str) -> str:
    return PEERS.get(method) or VARIANTS[method][0]


def estimator(method: str, seed: int, **arguments: Any) -> Any:
    return semicontour.SemiContour(random_state=seed, **VARIANTS[method][1], **arguments)
