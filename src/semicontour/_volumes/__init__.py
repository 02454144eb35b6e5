"""Volumes: the 2-D detector reads sections along all three axes, and 3-D basins are merged."""
