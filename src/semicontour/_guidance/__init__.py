"""What the model is unsure of, and where paint would teach it most."""

from semicontour._guidance.spots import Spot, suggest_spots
from semicontour._guidance.uncertainty import map_uncertainty

__all__ = ["Spot", "map_uncertainty", "suggest_spots"]
