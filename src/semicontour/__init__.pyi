from ._editing import Corrections
from ._errors import InputError
from ._estimator import SemiContour
from ._files import export, open_image, open_paint
from ._hierarchy import Hierarchy
from ._metrics import boundary_scores, object_scores, region_scores
from ._objects import link_slices, measure

__all__ = [
    "Corrections",
    "Hierarchy",
    "InputError",
    "SemiContour",
    "boundary_scores",
    "export",
    "link_slices",
    "measure",
    "object_scores",
    "open_image",
    "open_paint",
    "region_scores",
]
