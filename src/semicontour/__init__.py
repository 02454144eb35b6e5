"""Learn contours and objects from a little paint and many unlabeled images."""

import lazy_loader

# The names in __init__.pyi load on first use, so the command line and widgets open at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
