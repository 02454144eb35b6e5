"""The napari plugin. It has no Python interface: scripts use `semicontour`."""
