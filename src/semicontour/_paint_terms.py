"""The labels and styles of paint. It imports nothing, so help and widgets can use it at once."""

ERASER, CONTOUR, BACKGROUND = 0, 1, 2
PAINT_STYLES = ("auto", "strokes", "outlines", "masks")
