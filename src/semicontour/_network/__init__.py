"""A small convolutional network that is trained from scratch on the CPU."""
