"""The error that bad input raises."""


class InputError(ValueError):
    """An image, paint or file cannot be used.

    The message names the input, says what was found and what to do.
    """
