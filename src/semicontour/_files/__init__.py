"""The one way in and out for files: images, paint, ROI sets, tables and overlays.

The names in ``__init__.pyi`` are imported on first use, so that saving a model loads no codecs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
