"""Learn contours and objects from a little paint and many unlabeled images."""
