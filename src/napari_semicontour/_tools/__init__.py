"""What the user works with on the canvas: brushes, live preview, guide and proofreading."""
