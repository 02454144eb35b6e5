"""Normalised images to the byte channels that trees look at."""
