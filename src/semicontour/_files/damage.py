"""What the readers of models, projects and ROI sets share, as none takes its file on trust."""

import zipfile
import zlib
from tokenize import TokenError

# What zipfile, json, numpy and `require` raise on bytes that are not what they claim to be.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,  # passwords, and deep nesting
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
)

BOUNDED_PACKINGS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}  # zipfile unpacks others at once


def require(condition: object, fault: str) -> None:
    """Raise ValueError, saying `fault`, unless `condition` holds."""
    if not condition:
        raise ValueError(fault)
