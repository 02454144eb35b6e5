"""The names that the plugin, its widgets and its files go by."""

PLUGIN = "napari-semicontour"
TRAIN_WIDGET = "Paint and train"
APPLY_WIDGET = "Apply a model"
MODEL_SUFFIX = ".semicontour"
PROJECT_SUFFIX = ".semicontour-project"
