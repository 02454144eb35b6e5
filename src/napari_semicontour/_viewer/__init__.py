"""Between the model and napari: reading the layer list, and showing layers in it. No Qt."""
