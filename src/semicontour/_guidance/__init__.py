"""What the model is unsure of, where paint would teach it most, and how right its objects are.

To check a sample: `draw_sample` from each image's `Result`; show `Sample.place` and pass the key
to `Sample.answer`, again and again; read `Sample.summary`; and at the end, `answers_as_paint`.
"""

from semicontour._guidance.answers import answers_as_paint
from semicontour._guidance.drawing import Result, checksum_of, draw_sample
from semicontour._guidance.intervals import Estimate
from semicontour._guidance.sample import Place, Sample
from semicontour._guidance.spots import Spot, suggest_spots
from semicontour._guidance.uncertainty import map_uncertainty

__all__ = [
    "Estimate",
    "Place",
    "Result",
    "Sample",
    "Spot",
    "answers_as_paint",
    "checksum_of",
    "draw_sample",
    "map_uncertainty",
    "suggest_spots",
]
