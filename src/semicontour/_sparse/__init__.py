"""Tokens as sparse codes: dictionaries by MI-KSVD, and the paper's fast coder."""

from semicontour._sparse.coding import Codes, encode
from semicontour._sparse.dictionary import learn_dictionary

__all__ = ["Codes", "encode", "learn_dictionary"]
