"""From napari layers to arrays and back. Nothing here needs Qt."""
