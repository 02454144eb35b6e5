"""Planes and read paint to a model. `stages` tells the whole story on one page."""
