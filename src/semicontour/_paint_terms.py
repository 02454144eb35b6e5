"""The labels and styles of paint. It imports nothing, so help and widgets can use it at once."""

ERASER, CONTOUR, BACKGROUND, INSIDE = 0, 1, 2, 3
PAINT_STYLES = ("auto", "strokes", "outlines", "masks")
