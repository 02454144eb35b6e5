"""The one way in and out for files: images, paint, ROI sets, tables and overlays."""
